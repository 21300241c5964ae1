// A worker, as the page sees it. Cancelling ends the worker, and the next task starts another.

import { fromBase64 } from "./bytes";
import { find } from "./dom";
import type { Progress, Reply, Task, Tasks } from "./protocol";

export class Cancelled extends Error {}

const source = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

interface Waiting {
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
}

export class Solver {
  private worker?: Worker;
  /** The worker answers in order. */
  private waiting: Waiting[] = [];

  constructor(private onProgress: (progress: Progress) => void = () => {}) {}

  ask<Name extends keyof Tasks>(
    name: Name,
    argument: Parameters<Tasks[Name]>[0],
  ): Promise<ReturnType<Tasks[Name]>> {
    this.worker ??= this.start();
    this.worker.postMessage({ name, argument } satisfies Task);
    return new Promise((resolve, reject) => {
      this.waiting.push({ resolve: resolve as Waiting["resolve"], reject });
    });
  }

  stop(error: Error = new Cancelled()): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const { reject } of this.waiting.splice(0)) reject(error);
  }

  private start(): Worker {
    const worker = new Worker(source);
    worker.onerror = (event) => this.stop(new Error(`The page failed: ${event.message}`));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.worker) return;
      if ("progress" in data) this.onProgress(data.progress);
      else if ("result" in data) this.waiting.shift()?.resolve(data.result);
      else if (data.isFatal) this.stop(new Error(data.error));
      else this.waiting.shift()?.reject(new Error(data.error));
    };
    worker.postMessage(fromBase64(find("#module").textContent ?? ""));
    return worker;
  }
}
