// One file's way to the service. It waits for room, and for a service that is away.

import { isFinished } from "./jobs.js";

const TRIES = 3; // of an upload that breaks off although the service answers
const OUTAGE = [0, 502, 503, 504]; // no answer at all, or a proxy's

export class Upload {
  #file;
  #query;
  #jobs;
  #quotas;
  #request = null;
  #isCancelled = false;

  constructor(file, query, { jobs, setup }) {
    [this.#file, this.#query, this.#jobs, this.#quotas] = [file, query, jobs, setup.quotas];
  }

  get isSending() {
    return this.#request !== null;
  }

  /** Why the file is not worth sending, if it is not. */
  get objection() {
    const [{ size, isFolder }, limit] = [this.#file, this.#quotas.upload];
    if (isFolder) return "this is a folder; drop the files that are in it";
    if (size > limit) return `the file is over the upload limit of ${limit / 1e6} MB`;
    return size ? null : "the file is empty";
  }

  /** Resolve to the job, or to null after `cancel`. `tell` gets a text and a fraction to show. */
  async send(tell) {
    const jobs = this.#jobs;
    let breaks = 0;
    while (!this.#isCancelled) {
      await jobs.untilFewerThan(this.#quotas.queue / 2); // the rest is for reruns and other users
      const wasBusy = !jobs.all.every(isFinished);
      try {
        if (!this.#isCancelled) return await this.#post(tell);
      } catch (error) {
        if (error.cause === 507 && wasBusy) {
          tell("Waiting for room", 0); // which is kept for the results of our own jobs
          await jobs.untilFewerThan(1);
        } else if (OUTAGE.includes(error.cause)) {
          tell("Waiting for the service", 0);
          const wasAway = await jobs.untilReachable();
          if (!wasAway && ++breaks === TRIES) throw error;
        } else {
          throw error;
        }
      }
    }
    return null;
  }

  cancel() {
    this.#isCancelled = true;
    this.#request?.abort();
  }

  #post(tell) {
    const onProgress = (fraction) => tell("Uploading", fraction);
    const [request, job] = this.#jobs.upload(this.#file, this.#query, onProgress);
    this.#request = request;
    return job.finally(() => (this.#request = null));
  }
}
