// Starts the page: the menu, the two tabs, and the command line.

import { keepInAddress } from "./address.js";
import { Choice } from "./choice.js";
import { byId, make, sentence } from "./dom.js";
import { Files } from "./files.js";
import { Live } from "./live.js";
import { buildMenu } from "./menu.js";

const TABS = ["live", "files"];

async function loadSetup() {
  const answer = await fetch("page/setup.json");
  const setup = await answer.json();
  if (!answer.ok) throw new Error(setup.error);
  return setup;
}

/** Return an object with show(name) and `current`, which fires "change". */
function startTabs(onShow) {
  const tabs = Object.assign(new EventTarget(), { show, current: undefined });

  function show(name) {
    if (name === tabs.current) return;
    tabs.current = name;
    for (const each of TABS) {
      const shown = each === name;
      byId(each).hidden = !shown;
      Object.assign(byId(`${each}-tab`), { ariaSelected: `${shown}`, tabIndex: shown ? 0 : -1 });
    }
    onShow(name);
    tabs.dispatchEvent(new Event("change"));
  }

  for (const name of TABS) {
    byId(`${name}-tab`).onclick = () => show(name);
    byId(`${name}-tab`).onkeydown = ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      show(TABS.find((other) => other !== name));
      byId(`${tabs.current}-tab`).focus();
    };
  }
  return tabs;
}

function startCommandLine(choice) {
  const [command, copy] = [byId("command"), byId("copy")];

  function refresh() {
    const flags = choice.flagsOf(choice.values).flatMap((flag) => [" ", make("span", {}, flag)]);
    command.replaceChildren("videohe enhance video.mp4", ...flags);
    copy.textContent = "Copy";
  }

  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(command.textContent);
      copy.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(command); // only a secure page has the clipboard
    }
  };
  choice.addEventListener("change", refresh);
  refresh();
}

function start(setup) {
  const choice = new Choice(setup);
  const live = new Live(setup.source, choice);
  buildMenu(setup, choice);
  startCommandLine(choice);
  const files = new Files(setup, choice, () => tabs.show("files"));
  const tabs = startTabs((name) => {
    live.setVisible(name === "live");
    files.setVisible(name === "files");
  });
  keepInAddress(setup, choice, tabs);
  byId("version").textContent = `videohe ${setup.version}`;
  document.body.classList.remove("starting");
}

loadSetup().then(start, (error) => {
  const textContent = `The page could not start. ${sentence(error.message)}`;
  Object.assign(byId("trouble"), { textContent, hidden: false });
});
