/** `worker.ts`, bundled by `pack.js`. */
declare const WORKER_SOURCE: string;

declare module "*.csv" {
  const text: string;
  export default text;
}
