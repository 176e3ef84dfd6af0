// Draws the histogram before and after the curve, the partition points, and the curve.

const BARS = 64;

export function drawScope(canvas, { histogram, curve, points }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = Math.round(width * devicePixelRatio); // which also clears it
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  pen.scale(devicePixelRatio, devicePixelRatio);

  function trace(corners) {
    pen.beginPath();
    for (const [x, y] of corners) pen.lineTo(x * width, (1 - y) * (height - 2) + 1);
  }

  function line(corners, colour, thickness, dashes = []) {
    trace(corners);
    Object.assign(pen, { strokeStyle: style.getPropertyValue(colour), lineWidth: thickness });
    pen.setLineDash(dashes);
    pen.stroke();
  }

  const before = gather(histogram, (share) => share);
  const after = gather(histogram, (share) => curve[Math.round(share * (curve.length - 1))]);
  // Black bars or a blank sky would flatten the rest, so the tallest few may run off the top.
  const top = 1.25 * [...before].sort((a, b) => b - a)[2] || 1;
  const outline = (bars) => bars.map((bar, i) => [i / (BARS - 1), Math.min(bar / top, 1)]);

  trace([[0, 0], ...outline(before), [1, 0]]);
  pen.fillStyle = style.getPropertyValue("--original");
  pen.fill();
  line([[0, 0], [1, 1]], "--line", 1);
  line(outline(after), "--accent", 1.5);
  for (const x of points) line([[x, 0], [x, 1]], "--points", 1, [3, 3]);
  line(curve.map((y, i) => [i / (curve.length - 1), y]), "--text", 2);
}

/** Put each level's pixels where `place` sends them, shared between the two nearest bars. */
function gather(histogram, place) {
  const bars = new Array(BARS + 1).fill(0);
  histogram.forEach((pixels, level) => {
    const at = Math.min(Math.max(place(level / (histogram.length - 1)), 0), 1) * (BARS - 1);
    bars[Math.floor(at)] += pixels * (1 - (at % 1));
    bars[Math.floor(at) + 1] += pixels * (at % 1);
  });
  return bars.slice(0, BARS);
}
