// The viewer. Every pane is drawn from one centre and one zoom, which is in whole device pixels.

const ZOOMS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
// In CSS pixels.
const [FIRST_ZOOM, KEY_STEP, SMALLEST_PANE, CAPTION, GAP] = [3, 32, 190, 22, 6];
const OVERVIEW = { width: 214, height: 150 };

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const [viewer, form, grid, overview] = ["viewer", "controls", "panes", "overview"].map(byId);
const controls = form.elements;
const choices = [...form.querySelectorAll("[name=pane]")];
// In a sweep a scene has a view for each combination of settings, and these choose among them.
const PLACES = JSON.parse(byId("places").textContent);
const settings = [...form.querySelectorAll("[data-setting]")];
const across = () => controls.across?.value ?? "";

// `x` and `y` are the centre, in the pixels of the embedded image.
const view = { x: 0, y: 0, zoom: ZOOMS.findLast((zoom) => zoom <= Math.max(FIRST_ZOOM * devicePixelRatio, 1)) };
// The view that gives the overview and the caption. Each pane has its own too, as its `scene`.
let scene = null;
let loaded = new Map();
let probe = null;

const panes = choices.map((choice) => {
  const figure = byId("pane").content.firstElementChild.cloneNode(true);
  const [name, remark, value, canvas, refusal] = figure.querySelectorAll("b, span, samp, canvas, p");
  // A bare number would not say what it is.
  const prefix = choice.dataset.across && Number.isFinite(Number(choice.value)) ? `${choice.dataset.across} ` : "";
  name.textContent = figure.dataset.name = prefix + choice.value;
  grid.append(figure);
  return { choice, figure, remark, value, canvas, refusal };
});
const isOffered = (pane) => (pane.choice.dataset.across ?? "") === across();
const shown = () => panes.filter((pane) => isOffered(pane) && pane.choice.checked);

// The index of the view that a pane is to show, or -1 if the report does not hold it.
function placeOf(pane) {
  const wanted = ({ dataset, value }) => (dataset.setting === across() ? pane.choice.value : value);
  const fits = ({ at }) => settings.every((select) => at[select.dataset.setting] === wanted(select));
  return PLACES.findIndex((place) => place.scene === Number(controls.scene.value) && fits(place));
}

// Where the panes' top left corner lies in the enlarged image, and their size, in device pixels.
function frame() {
  const { width, height } = (shown()[0] ?? panes[0]).canvas;
  const [left, top] = [view.x * view.zoom - width / 2, view.y * view.zoom - height / 2].map(Math.round);
  return { left, top, width, height, zoom: view.zoom };
}

function keepInside() {
  const { width, height, zoom } = frame();
  const inside = (centre, size, half) => (2 * half < size ? clamp(centre, half, size - half) : size / 2);
  view.x = inside(view.x, scene.width, width / zoom / 2);
  view.y = inside(view.y, scene.height, height / zoom / 2);
}

function drawValues() {
  const [x, y] = (probe ?? [-1, -1]).map(Math.floor);
  const inside = x >= 0 && y >= 0 && x < scene.width && y < scene.height;
  controls.place.value = inside ? `x=${x + scene.corner[0]}, y=${y + scene.corner[1]}` : "";
  for (const { picture, map, value, scene: own } of shown()) {
    const has = inside && picture?.pixels && x < own.width && y < own.height;
    value.textContent = has ? valueAt(picture, map, y * own.width + x) : "";
  }
}

function draw() {
  if (!scene) return;
  keepInside();
  const at = frame();
  for (const { picture, map, canvas, scene: own } of shown()) {
    if (picture?.pixels && canvas.width && canvas.height) paint(canvas, colourer(picture, map), own, at);
  }
  const share = (pixels, size) => clamp((100 * pixels) / at.zoom / size, 0, 100);
  const sides = [
    share(at.top, scene.height),
    100 - share(at.left + at.width, scene.width),
    100 - share(at.top + at.height, scene.height),
    share(at.left, scene.width),
  ];
  overview.lastElementChild.style.inset = sides.map((side) => `${side}%`).join(" ");
  controls.zoom.value = `${view.zoom}:1`;
  controls.out.disabled = view.zoom === ZOOMS[0];
  controls.in.disabled = view.zoom === ZOOMS.at(-1);
  drawValues();
}

// As many columns as make the panes largest while all fit the window; if none do, the page scrolls.
function layOut() {
  const count = Math.max(shown().length, 1);
  const room = innerHeight - (grid.getBoundingClientRect().top + scrollY) - 8;
  const most = clamp(Math.floor(grid.clientWidth / SMALLEST_PANE), 1, count);
  let best = { columns: most, height: SMALLEST_PANE, side: 0 };
  for (let columns = 1; columns <= most; columns++) {
    const height = Math.floor(room / Math.ceil(count / columns)) - CAPTION - GAP;
    const side = Math.min(height, grid.clientWidth / columns);
    if (height >= SMALLEST_PANE && side > best.side) best = { columns, height, side };
  }
  grid.style.setProperty("--columns", best.columns);
  grid.style.setProperty("--height", `${best.height}px`);
}

function applyControls() {
  if (!scene) return;
  const [scenario, show] = [Number(controls.scenario?.value), controls.show.value];
  // One scale for all panes, or their maps could not be compared.
  const scaleEnd = Math.max(scene.scaleEnd, ...panes.map((pane) => pane.scene?.scaleEnd ?? 0));
  for (const pane of panes) {
    const name = across() ? controls.method.value : pane.choice.value;
    const isShown = (each) => each.name === name && (!scenario || [null, scenario].includes(each.scenario));
    pane.picture = pane.scene?.pictures.find(isShown);
    const { pixels, role, score, refused } = pane.picture ?? {};
    pane.map = pixels && errorMap({ ...pane.scene, scaleEnd }, pane.picture, show);
    pane.choice.parentElement.hidden = !isOffered(pane);
    pane.figure.hidden = !shown().includes(pane);
    pane.remark.textContent = pane.remark.title = [pane.scene?.fault, score, role].filter(Boolean).join(", ");
    pane.remark.classList.toggle("fault", Boolean(pane.scene?.fault));
    pane.refusal.hidden = Boolean(pixels);
    const absent = pane.scene ? "Not run on this scene." : "This report has no images of that combination.";
    pane.refusal.textContent = pixels ? "" : (refused ?? absent);
  }
  for (const select of settings) select.parentElement.hidden = select.dataset.setting === across();
  if (controls.method) controls.method.parentElement.hidden = !across();
  byId("legend").hidden = show === "image";
  byId("scale-unit").textContent = show === "scielab" ? "\u0394E" : "levels, worst channel";
  byId("scale-end").textContent = `\u2265 ${show === "scielab" ? scaleEnd.toPrecision(3) : DIFFERENCE_END}`;
  layOut();
  draw();
}

function goToWorst() {
  [view.x, view.y] = scene.worst.map((place, axis) => place - scene.corner[axis]);
}

async function openScene() {
  const number = Number(controls.scene.value);
  const indices = panes.map((pane) => (isOffered(pane) ? placeOf(pane) : -1));
  const first = indices.find((index) => index >= 0) ?? PLACES.findIndex((place) => place.scene === number);
  viewer.ariaBusy = "true";
  const wanted = [...new Set([first, ...indices])].filter((index) => index >= 0);
  const mine = (loaded = new Map(wanted.map((index) => [index, loaded.get(index) ?? loadScene(index)])));
  const [main, ...own] = await Promise.all([first, ...indices].map((index) => mine.get(index)));
  const small = await createImageBitmap(main.pictures[0].pixels);
  if (mine !== loaded) return; // Others were chosen meanwhile.
  const moves = scene?.number !== number;
  [scene, probe] = [{ ...main, number }, null];
  panes.forEach((pane, index) => (pane.scene = own[index]));
  byId("caption").textContent = scene.caption;

  const canvas = overview.firstElementChild;
  const scale = Math.min(OVERVIEW.width / scene.width, OVERVIEW.height / scene.height);
  [canvas.width, canvas.height] = [scene.width, scene.height].map((size) => Math.ceil(size * scale));
  const context = Object.assign(canvas.getContext("2d"), { imageSmoothingQuality: "high" });
  context.drawImage(small, 0, 0, canvas.width, canvas.height);

  applyControls();
  // The panes get their size with the next frame, and the centre is kept inside them.
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  if (moves) goToWorst();
  draw();
  viewer.ariaBusy = "false";
}

function pan(right, down) {
  view.x += Math.round(right * devicePixelRatio) / view.zoom;
  view.y += Math.round(down * devicePixelRatio) / view.zoom;
}

// Zoom in or out by one step, while the point `fixed` of the image stays where it is.
function zoomBy(step, fixed = [view.x, view.y]) {
  const zoom = ZOOMS[clamp(ZOOMS.indexOf(view.zoom) + step, 0, ZOOMS.length - 1)];
  view.x = fixed[0] + ((view.x - fixed[0]) * view.zoom) / zoom;
  view.y = fixed[1] + ((view.y - fixed[1]) * view.zoom) / zoom;
  view.zoom = zoom;
  draw();
}

const sizes = new ResizeObserver((entries) => {
  for (const { target, devicePixelContentBoxSize: exact, contentRect } of entries) {
    target.width = exact?.[0].inlineSize ?? Math.round(contentRect.width * devicePixelRatio);
    target.height = exact?.[0].blockSize ?? Math.round(contentRect.height * devicePixelRatio);
  }
  draw();
});
// Safari does not tell a box's size in device pixels.
const box = "devicePixelContentBoxSize" in ResizeObserverEntry.prototype ? "device-pixel-content-box" : "content-box";
for (const { canvas } of panes) sizes.observe(canvas, { box });
addEventListener("resize", layOut);

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => {
  const needsViews = [controls.scene, controls.across, ...settings].includes(target);
  if (needsViews) openScene();
  else applyControls();
});
controls.in.addEventListener("click", () => zoomBy(1));
controls.out.addEventListener("click", () => zoomBy(-1));
controls.worst.addEventListener("click", () => {
  if (scene) goToWorst();
  draw();
});
controls.all.addEventListener("click", () => {
  const offered = panes.filter(isOffered);
  const all = shown().length === offered.length;
  for (const { choice } of offered) choice.checked = !all;
  applyControls();
});

byId("legend").firstElementChild.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(COLOURS), 256), 0, 0);
openScene();
