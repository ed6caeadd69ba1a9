// JMA's regions and coasts in JMA's colours, with the epicentre and the site. maps.py says what to colour.

import { h, painted, shape } from "./dom.js";
import { say, t } from "./language.js";

// The table counts hundredths of a degree east and south. At Japan's latitude a degree east is shorter.
const UNITS = 100;
const EAST = 0.81;
const LEAST_SPAN = 3 * UNITS;
const MARGIN = 0.16;
// An epicentre further than this from all that is coloured is across an ocean, and is left off.
const FARTHEST_EPICENTRE = 10 * UNITS;

let outlines = null;

async function readOutlines() {
  const response = await fetch("/page/outlines.tsv");
  if (!response.ok) throw new Error(response.statusText);
  const table = { region: new Map(), coast: new Map(), land: new Map() };
  for (const row of (await response.text()).split("\n").filter((line) => /^\w/.test(line))) {
    const [kind, code, point, path] = row.split("\t");
    const [x, y] = point.split(" ").map(Number);
    table[kind].set(Number(code), { point: [x * EAST, y], path });
  }
  return table;
}

export function loadOutlines() {
  outlines ??= readOutlines();
  return outlines.catch((error) => {
    outlines = null;
    throw error;
  });
}

const within = (reach, centres) => (point) => !centres.length || centres.some(([x, y]) => Math.hypot(point[0] - x, point[1] - y) <= reach);

// A square round the points. So Okinawa and Ogasawara need no insets.
function viewOf(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
  const span = Math.max(LEAST_SPAN, xs.at(-1) - xs[0], ys.at(-1) - ys[0]) * (1 + 2 * MARGIN);
  return { span, box: [(xs[0] + xs.at(-1) - span) / 2, (ys[0] + ys.at(-1) - span) / 2, span, span].join(" ") };
}

const MARKS = { epicentre: "M-3-3L3 3M3-3L-3 3", site: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0" };
const mark = (kind, attributes) => shape("g", { class: `mark ${kind}`, ...attributes }, shape("path", { d: MARKS[kind] }), shape("path", { d: MARKS[kind] }));
const keyTo = (kind, words) => h("li", shape("svg", { viewBox: "-7 -7 14 14" }, mark(kind, {})), words);

// The view holds the site, the epicentre, and what is coloured within `reachDegrees` of the site.
export async function drawMap(map, reachDegrees = Infinity) {
  const { region, coast, land } = await loadOutlines();
  const found = (table, codes) => codes.map((code) => table.get(code)).filter(Boolean);
  const outline = (places, attributes) => shape("path", { d: places.map((place) => place.path).join(""), ...attributes });
  const points = (places) => places.map((place) => place.point);

  const siteRegions = found(region, map.site_regions);
  const site = points(siteRegions.length ? siteRegions : found(coast, map.site_coasts));
  const coloured = points([...map.regions.flatMap(({ codes }) => found(region, codes)), ...map.coasts.flatMap(({ codes }) => found(coast, codes))]);
  const framed = [...site, ...coloured.filter(within(reachDegrees * UNITS, site))];
  const epicentres = map.epicentres.map(([east, north]) => [east * UNITS * EAST, -north * UNITS]).filter(within(FARTHEST_EPICENTRE, [...site, ...coloured]));
  const { span, box } = viewOf([...framed, ...epicentres]);
  const marks = (kind, where) => where.map(([x, y]) => mark(kind, { transform: `translate(${x} ${y}) scale(${span / 120})` }));

  const picture = shape(
    "svg",
    { viewBox: box, role: "img", "aria-label": say(map.caption) },
    shape(
      "g",
      { transform: `scale(${EAST} 1)` },
      // Under the land, so that a line shows on the sea's side. The gravest is on top.
      [...map.coasts].reverse().map(({ codes, colour }) => outline(found(coast, codes), { class: "coast", stroke: colour })),
      outline([...region.values(), ...land.values()], { class: "region land" }),
      map.regions.map(({ codes, colour }) => outline(found(region, codes), { class: "region", fill: colour })),
      outline(siteRegions, { class: "own-region" }),
    ),
    marks("site", site),
    marks("epicentre", epicentres),
  );
  const key = [
    [...map.regions, ...map.coasts].map(({ label, colour }) => painted(h("li", label[t("ja", "en")]), colour)),
    epicentres.length > 0 && keyTo("epicentre", t("震央", "Epicentre")),
    site.length > 0 && keyTo("site", t("この地域", "This area")),
  ];
  const credit = t("気象庁「予報区等GISデータ」を加工して作成", "Outlines adapted from JMA's GIS data");
  return h("figure.map", picture, h("figcaption", h("ul", h("li", h("b", say(map.caption))), key), h("small", credit)));
}
