"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];

for (const slider of all(".wipe input")) {
  slider.oninput = () => slider.parentElement.style.setProperty("--split", `${slider.value}%`);
}

for (const button of all(".scenes button")) {
  button.onclick = () => {
    for (const other of all(".scenes button")) {
      other.setAttribute("aria-pressed", other.value === button.value);
    }
    for (const scene of all("[data-scene]")) scene.hidden = scene.dataset.scene !== button.value;
  };
}

function order(a, b, column) {
  const [x, y] = [a, b].map((row) => row.cells[column].textContent);
  const number = (text) => (Number.isNaN(Number(text)) ? Number.MAX_VALUE : Number(text));
  return column ? number(x) - number(y) : x.localeCompare(y);
}

for (const heading of all("th[scope=col]")) {
  heading.onclick = () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of all("th[aria-sort]")) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = all("#methods tbody tr").sort((a, b) => sign * order(a, b, heading.cellIndex));
    document.querySelector("#methods tbody").append(...rows);
  };
}
