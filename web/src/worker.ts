// Runs the library. The first message is the compressed module, and the rest are tasks.

import { formats, initSync, Job } from "../target/bindings/evenhand_web.js";
import type { Bytes } from "./bytes";
import type { Reply, Request, Task, Tasks } from "./protocol";

const PROGRESS_EVERY_MS = 100;

const reply = (message: Reply) => postMessage(message);
let lastProgress = 0;
let panic: string | undefined;

// The module calls these two.
Object.assign(globalThis, {
  onProgress(stage: string, share?: number) {
    if (performance.now() - lastProgress < PROGRESS_EVERY_MS) return;
    lastProgress = performance.now();
    reply({ progress: { stage, share } });
  },
  onPanic(message: string) {
    panic = message;
  },
});

let job: Job | undefined;

function load({ options, files }: Request): Job {
  job?.free();
  job = undefined;
  job = new Job(JSON.stringify(options));
  for (const { option, name, bytes } of files) job.attach(option, name, bytes);
  return job;
}

const tasks: Tasks = {
  preview: (request) => JSON.parse(load(request).preview()),
  answer: (request) => ({ ...JSON.parse(load(request).answer()), formats: formats() }),
  recast: ({ request, axis, index, role }) => JSON.parse(load(request).recast(axis, index, role)),
  write(format) {
    if (!job) throw "the job has not run";
    return { bytes: job.write(format) as Bytes, omissions: job.omissions(format) };
  },
};

function perform({ name, argument }: Task): Reply {
  try {
    return { result: tasks[name](argument as never) };
  } catch (error) {
    // The library's refusals are strings. Anything else has left the module broken.
    if (typeof error === "string") return { error, isFatal: false };
    const cause = panic
      ? `evenhand failed, which is a bug: ${panic}`
      : "This job is too large for the page's memory. The evenhand command takes far larger ones.";
    return { error: cause, isFatal: true };
  }
}

self.onmessage = ({ data }: MessageEvent<Bytes>) => {
  const unpacked = new Blob([data]).stream().pipeThrough(new DecompressionStream("gzip"));
  const ready = new Response(unpacked).arrayBuffer().then((module) => initSync({ module }));
  self.onmessage = ({ data: task }: MessageEvent<Task>) =>
    ready.then(
      () => reply(perform(task)),
      (error) => reply({ error: `This browser cannot run the page: ${error}`, isFatal: true }),
    );
};
