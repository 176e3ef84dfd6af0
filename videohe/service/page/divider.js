// The divider between a stage's original and its enhanced picture, for Live and Files alike.

import { fromTemplate } from "./dom.js";

export function addDivider(stage) {
  const overlay = fromTemplate("comparing");
  const slider = overlay.querySelector("input");
  slider.oninput = () => stage.style.setProperty("--divider", `${slider.value}%`);
  stage.append(overlay);
}
