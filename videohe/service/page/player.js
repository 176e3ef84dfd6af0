// Two pictures, or two videos in step, under a divider. The video that is heard leads.

import { addDivider } from "./divider.js";
import { make, write } from "./dom.js";

const JUMP = 0.4; // seconds of drift from which the follower seeks, instead of changing speed
const SLACK = 0.012; // seconds of drift that are left alone
const CATCH_UP = 1.15; // each change of speed costs a little time, so there is only this one

export class Player {
  #root;
  #stage;
  #onFailure;
  #wanted = null;
  #loading = false;
  #shown = {}; // { view, after, before, isBroken }
  #resume = { time: 0, playing: false, muted: false }; // so that another mode goes on from here

  /** `onFailure` gets a URL that could not be loaded or decoded. */
  constructor(root, onFailure) {
    this.#root = root;
    this.#stage = root.querySelector(".stage");
    this.#onFailure = onFailure;
    addDivider(this.#stage);
    this.#part(".play").onclick = () => (this.#video.paused ? this.#play() : this.pause());
    this.#part(".mute").onclick = () => (this.#video.muted = !this.#video.muted);
    this.#part(".seek").oninput = ({ target }) => (this.#video.currentTime = target.value);
  }

  /**
   * `view` is { after, before, video, soundFromBefore, label }. Of those that come during a load,
   * the last counts. One that broke off is loaded again, and goes on from where it was.
   */
  async show(view) {
    this.#wanted = view;
    if (this.#loading) return;
    this.#loading = true;
    const isShown = () => isSame(this.#wanted, this.#shown.view) && !this.#shown.isBroken;
    while (this.#wanted && !isShown()) await this.#load(this.#wanted);
    this.#loading = false;
  }

  pause() {
    this.#video?.pause();
    this.#resume.playing = false;
  }

  close() {
    this.#wanted = null;
    this.#clear();
  }

  async #load(view) {
    const urls = [view.after, view.before];
    const media = await Promise.all(urls.map((url) => url && load(url, view.video)));
    const failed = urls.filter((url, i) => url && !media[i]);
    if (failed.length || !this.#wanted) {
      media.forEach(release);
      if (isSame(this.#wanted, view)) this.#wanted = null;
      else return;
      return failed.forEach(this.#onFailure);
    }
    this.#clear();
    this.#present(view, ...media);
  }

  #present(view, after, before) {
    this.#shown = { view, after, before };
    this.#stage.hidden = !after;
    this.#part(".transport").hidden = !view.video;
    if (!after) return;
    const shape = [after.videoWidth ?? after.naturalWidth, after.videoHeight ?? after.naturalHeight];
    this.#stage.style.setProperty("--shape", shape.join(" / "));
    this.#stage.ariaBusy = "false";
    this.#part(".comparing").hidden = !before;
    write(this.#part(".tag + .tag"), view.label);
    Object.assign(after, { className: "after", ariaLabel: "The enhanced picture" });
    if (before) Object.assign(before, { className: "before", ariaLabel: "The original picture" });
    this.#stage.prepend(...[after, before].filter(Boolean));
    if (!view.video) return;
    for (const [video, url] of [[after, view.after], [before, view.before]]) {
      if (video) video.onerror = () => this.#onBreak(video, url);
    }
    this.#startVideo(this.#video, view.soundFromBefore ? after : before);
  }

  #onBreak(video, url) {
    if (!video.isConnected) return;
    this.#shown.isBroken = true;
    if (video.error?.code === MediaError.MEDIA_ERR_DECODE) this.#onFailure(url);
  }

  #startVideo(leader, follower) {
    const { time, playing, muted } = this.#resume;
    const step = () => {
      if (follower) follow(follower, leader);
      this.#showTime(leader);
    };
    const eachFrame = () => {
      if (leader !== this.#video) return;
      if (!leader.paused) step();
      requestAnimationFrame(eachFrame);
    };
    for (const event of ["play", "pause", "seeking", "seeked", "volumechange"]) {
      leader.addEventListener(event, () => leader === this.#video && step());
    }
    Object.assign(leader, { currentTime: time, muted });
    if (playing) this.#play();
    step();
    eachFrame();
  }

  #showTime({ currentTime, duration, paused, muted }) {
    const end = Number.isFinite(duration) ? duration : 0;
    const ariaValueText = `${clock(currentTime)} of ${clock(end)}`;
    Object.assign(this.#part(".seek"), { max: end, value: currentTime, ariaValueText });
    write(this.#part(".time"), `${clock(currentTime)} / ${clock(end)}`);
    write(this.#part(".play"), paused ? "Play" : "Pause");
    write(this.#part(".mute"), muted ? "Unmute" : "Mute");
  }

  #play() {
    this.#video.play().catch(() => {}); // a pause came first
  }

  #clear() {
    const { after, before } = this.#shown;
    if (this.#video) {
      const { currentTime, paused, muted } = this.#video;
      this.#resume = { time: currentTime, playing: !paused, muted };
    }
    this.#shown = {};
    [after, before].forEach(release);
  }

  /** The video that leads, if videos are on show. */
  get #video() {
    const { view, after, before } = this.#shown;
    if (!view?.video) return null;
    return view.soundFromBefore ? before : after;
  }

  #part(selector) {
    return this.#root.querySelector(selector);
  }
}

const isSame = (a, b) => Boolean(a && b) && a.after === b.after && a.before === b.before;

/** Resolve to an element that has a picture, or to null. */
function load(src, isVideo) {
  return new Promise((resolve) => {
    const options = { playsInline: true, muted: true, preservesPitch: false };
    const media = isVideo ? make("video", { src, ...options }) : make("img", { src });
    media.onerror = () => resolve(null);
    media.onload = () => resolve(media);
    media.onloadedmetadata = () => resolve(media.videoWidth ? media : null); // or only its audio plays
  });
}

/** A video holds its connection until its source is taken away. */
function release(media) {
  media?.remove();
  media?.removeAttribute("src");
  media?.load?.();
}

function follow(follower, leader) {
  const drift = leader.currentTime - follower.currentTime;
  if (leader.paused || leader.seeking) {
    follower.pause();
    if (drift) follower.currentTime = leader.currentTime;
    return;
  }
  if (follower.seeking) return;
  if (Math.abs(drift) > JUMP && leader.currentTime < follower.duration) {
    follower.currentTime = leader.currentTime;
  }
  const hasCaughtUp = drift * (follower.playbackRate - 1) < 0;
  if (hasCaughtUp) follower.playbackRate = 1;
  else if (Math.abs(drift) > SLACK) follower.playbackRate = CATCH_UP ** Math.sign(drift);
  if (follower.paused && !follower.ended) follower.play().catch(() => {});
}

function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;
}
