// This browser's jobs, as the service lists them. It fires "change" when there is news.

import { recall, remember } from "./storage.js";

const POLL_MS = { busy: 400, away: 1000, idle: 5000, timeout: 15000 };

export const isFinished = ({ state }) => state === "done" || state === "failed";

export function urlOf({ id }, part, query = {}) {
  return `v1/jobs/${id}/${part}?${new URLSearchParams(query)}`.replace(/\?$/, "");
}

export class Jobs extends EventTarget {
  all = [];
  trouble = ""; // why the list may be out of date
  #headers = { "X-Owner": ownerSecret() };
  #edits = 0; // a list that was asked for before an edit may lack it
  #timer;

  constructor() {
    super();
    // A hidden tab's timers run late.
    document.addEventListener("visibilitychange", () => document.hidden || this.poll());
  }

  async poll() {
    const edits = this.#edits;
    const signal = AbortSignal.timeout(POLL_MS.timeout);
    const news = await this.#ask("v1/jobs", { signal }).catch((error) => error);
    if (edits !== this.#edits) return;
    this.trouble = news.jobs ? "" : news.message;
    this.#become(news.jobs ?? this.all);
  }

  /** Return the request, to abort it by, and a promise of the job. fetch tells no progress. */
  upload(file, query, onProgress) {
    const request = new XMLHttpRequest();
    request.open("POST", `v1/jobs?${new URLSearchParams({ name: file.name, ...query })}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.setRequestHeader("X-Owner", this.#headers["X-Owner"]);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    const job = new Promise((resolve, reject) => {
      request.onloadend = () => {
        const { status, response } = request;
        const broken = "the upload broke off, or the file cannot be read";
        const refusal = response?.error ?? (status ? `refused with status ${status}` : broken);
        if (status === 202) resolve(response);
        else reject(new Error(refusal, { cause: status }));
      };
    });
    request.send(file);
    return [request, job];
  }

  /** Resolve once fewer than `count` of the jobs are unfinished. */
  async untilFewerThan(count) {
    while (this.all.filter((job) => !isFinished(job)).length >= count) await this.#news();
  }

  /** Resolve once the service answers, to whether it had been away. */
  async untilReachable() {
    await this.poll();
    const wasAway = Boolean(this.trouble);
    while (this.trouble) await this.#news();
    return wasAway;
  }

  add(job) {
    this.#edits++;
    this.#become([...this.all.filter(({ id }) => id !== job.id), job]);
  }

  async rerun(job, query) {
    this.add(await this.#ask(urlOf(job, "rerun", query), { method: "POST" }));
  }

  async remove(job) {
    const options = { method: "DELETE", keepalive: true }; // the page may be closing
    await this.#ask(`v1/jobs/${job.id}`, options).catch((error) => {
      if (error.cause !== 404) throw error;
    });
    this.#edits++;
    this.#become(this.all.filter(({ id }) => id !== job.id));
  }

  #news() {
    return new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
  }

  #become(jobs) {
    this.all = jobs;
    const waits = jobs.map((job) => (isFinished(job) ? 1000 * job.expires_in : 0));
    const longest = this.trouble ? POLL_MS.away : POLL_MS.idle;
    const wait = Math.max(Math.min(longest, ...waits), POLL_MS.busy);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.poll(), wait);
    this.dispatchEvent(new Event("change"));
  }

  async #ask(url, options) {
    const answer = await fetch(url, { headers: this.#headers, ...options }).catch(() => null);
    const body = await answer?.json().catch(() => null);
    if (answer?.ok && (body || answer.status === 204)) return body;
    if (answer?.status === 401) {
      throw new Error("the service has a new token: reload the page to enter it");
    }
    throw new Error(body?.error ?? "the service cannot be reached", { cause: answer?.status });
  }
}

function ownerSecret() {
  return recall("owner") ?? remember("owner", crypto.getRandomValues(new Uint32Array(5)).join("-"));
}
