// The Live tab: sends the camera, or asks for the service's own source, and shows what returns.

import { Camera } from "./camera.js";
import { Connection } from "./connection.js";
import { byId, sentence, write } from "./dom.js";
import { Stage } from "./stage.js";

// Frames on their way at once. More would only wait in buffers, and arrive late.
const IN_FLIGHT = 3;
const RETRY_MS = 1000; // before a source without a picture is asked again

export class Live {
  #choice;
  #source; // its name, if the service has one
  #useCamera;
  #stage = new Stage();
  #run = null; // { camera, connection } from start to stop
  #link = null; // { sent, encoding, frames } while the connection is up

  constructor(source, choice) {
    this.#choice = choice;
    this.#source = source;
    this.#useCamera = !source;
    choice.addEventListener("change", () => this.#sendSettings());
    byId("start").onclick = () => this.#start();
    byId("stop").onclick = () => {
      this.#rest();
      byId("start").focus();
    };
    byId("switch").hidden = !source;
    byId("switch").onclick = () => {
      this.#useCamera = !this.#useCamera;
      this.#start();
    };
  }

  /** The camera starts only when asked, and neither it nor the source runs unseen. */
  setVisible(visible) {
    if (visible && !this.#useCamera) this.#start();
    else this.#rest();
  }

  async #start() {
    this.#stop();
    const run = (this.#run = {});
    byId("stop").hidden = false;
    if (this.#useCamera) {
      this.#stage.notice("Waiting for the camera", "Allow it if the browser asks.");
      try {
        run.camera = await Camera.open(byId("camera"));
      } catch (error) {
        if (this.#run === run) this.#fail(error.message);
        return;
      }
      if (this.#run !== run) return run.camera.close();
      const onEnd = () => this.#fail("It was unplugged, or its permission was withdrawn.");
      run.camera.start(() => this.#sendFrame(), onEnd);
    }
    this.#stage.notice("Connecting", "");
    run.connection = new Connection({
      ready: () => this.#onReady(),
      frame: (...frame) => this.#onFrame(...frame),
      error: (message) => this.#onError(message),
      drop: (cause) => this.#onDrop(cause),
    });
  }

  #stop() {
    this.#run?.camera?.close();
    this.#run?.connection?.close();
    this.#run = this.#link = null;
    this.#stage.clear();
    byId("stop").hidden = true;
    write(byId("switch"), this.#useCamera ? "Show source" : "Use camera");
  }

  #rest() {
    this.#stop();
    if (this.#useCamera) {
      const text = "The picture goes to this service and straight back. Nothing is recorded.";
      this.#stage.notice("See your camera enhanced", text, "Start camera");
    } else {
      this.#stage.notice("Stopped", this.#source, "Watch");
    }
  }

  #fail(cause) {
    this.#stop();
    this.#stage.notice("The camera is not available", cause, "Try again");
  }

  #onReady() {
    this.#link = { sent: 0, encoding: 0, frames: new Map() };
    this.#sendSettings();
    if (!this.#useCamera) for (let i = 0; i < IN_FLIGHT; i++) this.#askForFrame();
  }

  #onDrop(cause) {
    this.#link = null;
    this.#stage.notice("Reconnecting", sentence(cause));
  }

  #onError({ error, number, source }) {
    if (number === undefined && !source) {
      Object.assign(byId("menu-error"), { textContent: sentence(error), hidden: false });
      return;
    }
    this.#stage.notice(source ? "No picture from the source" : "A frame was refused", error);
    const link = this.#link;
    if (source) setTimeout(() => link === this.#link && this.#askForFrame(), RETRY_MS);
    else this.#settle(number);
  }

  #onFrame(facts, enhanced, original) {
    if (original) {
      const [link, taken] = [this.#link, performance.now() - 1000 * facts.delay];
      const shown = this.#stage.show(facts, enhanced, original, taken);
      shown.finally(() => link === this.#link && this.#askForFrame());
    } else {
      const { jpeg, taken } = this.#settle(facts.number);
      this.#stage.show(facts, enhanced, jpeg, taken);
    }
  }

  #sendSettings() {
    byId("menu-error").hidden = true;
    if (this.#link) this.#run.connection.send({ type: "settings", settings: this.#choice.values });
  }

  #askForFrame() {
    this.#run.connection.send({ type: "next" });
  }

  async #sendFrame() {
    const link = this.#link;
    if (!link || link.encoding + link.frames.size >= IN_FLIGHT) return;
    const taken = performance.now();
    link.encoding++;
    const jpeg = await this.#run.camera.jpeg().finally(() => link.encoding--);
    if (link !== this.#link) return;
    link.frames.set(++link.sent, { jpeg, taken });
    this.#run.connection.send(jpeg);
  }

  /** Return the frame that was answered, and forget those before it, which were dropped. */
  #settle(number) {
    const { frames } = this.#link;
    const frame = frames.get(number);
    for (const key of frames.keys()) if (key <= number) frames.delete(key);
    return frame;
  }
}
