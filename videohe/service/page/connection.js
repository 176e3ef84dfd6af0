// The live WebSocket. It comes back by itself until it is closed from this side.

const RETRY_MS = { first: 500, longest: 5000 };
const SILENCE_MS = 20000; // a pulled cable closes nothing, so an answer this late is a drop

export class Connection {
  #socket;
  #handlers;
  #timer;
  #watchdog;
  #wait = RETRY_MS.first;

  /** `handlers` has ready(), frame(facts, enhanced, original), error(message) and drop(cause). */
  constructor(handlers) {
    this.#handlers = handlers;
    this.#open();
  }

  /** Send a JPEG, or an object as JSON. */
  send(message) {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#socket.send(message instanceof Blob ? message : JSON.stringify(message));
    this.#watchdog ??= setTimeout(() => this.#drop("the service stopped answering"), SILENCE_MS);
  }

  close() {
    clearTimeout(this.#timer);
    this.#calm();
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
  }

  /** A hidden tab sends no camera frames, so it would only take a seat and be dropped again. */
  #openOnceSeen() {
    if (document.hidden) this.#timer = setTimeout(() => this.#openOnceSeen(), RETRY_MS.first);
    else this.#open();
  }

  #open() {
    const socket = new WebSocket(new URL("v1/live", location).href.replace(/^http/, "ws"));
    let [ready, refusal, facts, pictures] = [false, undefined, undefined, []];
    this.#socket = socket;
    socket.onclose = async ({ code }) => {
      const cause = refusal ?? (await explain(code, ready));
      if (socket.onclose) this.#drop(cause);
    };
    socket.onmessage = ({ data }) => {
      this.#calm();
      if (data instanceof Blob) {
        pictures.push(data);
        if (pictures.length === (facts.source ? 2 : 1)) this.#handlers.frame(facts, ...pictures);
        return;
      }
      const message = JSON.parse(data);
      if (message.type === "frame") [facts, pictures] = [message, []];
      else if (message.type === "error" && !ready) refusal = message.error;
      else if (message.type === "error") this.#handlers.error(message);
      else if (message.type === "settings" && !ready) {
        [ready, this.#wait] = [true, RETRY_MS.first];
        this.#handlers.ready();
      }
    };
  }

  #calm() {
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
  }

  #drop(cause) {
    this.close();
    this.#timer = setTimeout(() => this.#openOnceSeen(), this.#wait);
    this.#wait = Math.min(2 * this.#wait, RETRY_MS.longest);
    this.#handlers.drop(cause);
  }
}

/** A browser hides why a handshake failed, so ask the same of HTTP. */
async function explain(code, wasReady) {
  if (code === 1012) return "the service was stopped";
  if (code === 1009) return "a frame was too large for the service";
  if (wasReady) return "the connection to the service broke";
  try {
    const { status } = await fetch("v1/methods", { signal: AbortSignal.timeout(3000) });
    if (status === 401) return "the service has a new token: reload the page to enter it";
    return "the WebSocket was refused, perhaps by a proxy";
  } catch {
    return "the service cannot be reached";
  }
}
