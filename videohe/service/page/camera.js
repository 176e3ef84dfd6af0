// The viewer's own camera, as JPEG frames.

const MOST_PIXELS = 1280 * 720;
const QUALITY = 0.85;
const CAUSES = {
  NotAllowedError: "Permission was refused. Allow the camera in the browser's site settings.",
  NotFoundError: "No camera was found on this device.",
  NotReadableError: "The camera could not be started. Another program may be using it.",
};

export class Camera {
  #video;
  #stream;
  #callback;
  #canvas = new OffscreenCanvas(1, 1);

  /** Ask for the camera. A failure's message is for the viewer. */
  static async open(video) {
    if (!window.isSecureContext) {
      throw new Error(
        "Browsers give a camera only to a secure page. Open this one at localhost, " +
          "or start the service with --tls-cert and --tls-key.",
      );
    }
    try {
      const wanted = { width: 1280, height: 720, frameRate: 30 };
      return new Camera(video, await navigator.mediaDevices.getUserMedia({ video: wanted }));
    } catch (error) {
      throw new Error(CAUSES[error.name] ?? `The browser says: ${error.message}`);
    }
  }

  constructor(video, stream) {
    this.#video = video;
    this.#stream = stream;
  }

  /** Call `onFrame` for each new picture, and `onEnd` if the camera goes away. */
  start(onFrame, onEnd) {
    const video = this.#video;
    const tick = () => {
      this.#callback = video.requestVideoFrameCallback(tick);
      onFrame();
    };
    this.#stream.getVideoTracks()[0].onended = onEnd;
    this.#callback = video.requestVideoFrameCallback(tick);
    video.srcObject = this.#stream;
    video.play().catch(() => {}); // it fails only if the camera is closed first
  }

  /** Resolve to the present picture. */
  jpeg() {
    const { videoWidth, videoHeight } = this.#video;
    const scale = Math.min(1, Math.sqrt(MOST_PIXELS / (videoWidth * videoHeight)));
    const [width, height] = [videoWidth, videoHeight].map((side) => Math.round(side * scale));
    const canvas = this.#canvas;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    canvas.getContext("2d", { alpha: false }).drawImage(this.#video, 0, 0, width, height);
    return canvas.convertToBlob({ type: "image/jpeg", quality: QUALITY });
  }

  close() {
    if (this.#callback) this.#video.cancelVideoFrameCallback(this.#callback);
    for (const track of this.#stream.getTracks()) track.stop();
  }
}
