// The box's chimes and words, on a screen that has speakers of its own. Each screen chooses for itself.

import { remembered, text } from "./language.js";

const RETRY_MS = 3000;
const LOADING_MS = 120_000;
// Seconds. An announcement that is no later than this is played from its start, and not joined midway.
const LATE = 1;

const TROUBLES = {
  blocked: text("この画面の音が止められています。画面を1回タップかクリックしてください", "The browser is blocking this screen's sound. Tap or click it once"),
  unsupported: text("このブラウザーでは音を出せません", "This browser cannot play sound"),
  voiceless: text("この画面から音は出ません（本体の設定に [voice] がありません）", "This screen has no sound: the box's settings have no [voice]"),
  unloaded: text("この画面の音声を、まだ読み込めていません", "This screen's sounds have not loaded yet"),
};

let wanted = remembered("sound", ["on", "off"]) === "on";
let context = null;
let library = null;
let loading = false;
// The announcement that has been scheduled: its `began` on the box's clock, its `origin` on the context's.
let playing = null;

function wake() {
  if (!wanted || !window.AudioContext) return;
  context ??= new AudioContext();
  if (context.state !== "running") context.resume();
}

async function load() {
  loading = true;
  try {
    const answer = await fetch("/page/clips", { signal: AbortSignal.timeout?.(LOADING_MS) });
    if (answer.ok) library = unpack(await answer.arrayBuffer());
  } catch {
    // The notice says so, and it is tried again.
  }
  setTimeout(() => (loading = false), RETRY_MS);
}

function unpack(bytes) {
  let at = new Uint8Array(bytes).indexOf(10) + 1;
  const { edition, rate, frames } = JSON.parse(new TextDecoder().decode(bytes.slice(0, at)));
  const clips = new Map();
  for (const [name, length] of Object.entries(frames)) {
    clips.set(name, new Int16Array(bytes, at, length));
    at += 2 * length;
  }
  return { edition, rate, clips };
}

function sourceOf(cues) {
  const parts = cues.map(([name, pause]) => [library.clips.get(name) ?? [], pause]);
  const frames = parts.reduce((sum, [samples, pause]) => sum + samples.length + pause, 0);
  const buffer = context.createBuffer(1, frames, library.rate);
  const mixed = buffer.getChannelData(0);
  let at = 0;
  for (const [samples, pause] of parts) {
    for (const sample of samples) mixed[at++] = sample / 32768;
    at += pause;
  }
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(context.destination);
  return source;
}

function hush(when) {
  playing?.source.stop(when);
  playing = null;
}

function play({ cues, began, elapsed }) {
  const source = sourceOf(cues);
  const now = context.currentTime;
  // What is playing may lag the box, and is let reach the pause in which the box left it.
  const reached = playing ? playing.origin + began - playing.began : now;
  const when = reached > now && reached < now + LATE ? reached : now;
  const skipped = elapsed > LATE ? elapsed : 0;
  hush(when);
  source.start(when, skipped);
  playing = { source, began, origin: when - skipped };
}

// Follows the box's speech, and returns what keeps this screen from sounding, if anything.
export function sound({ lost, speech }) {
  if (!wanted) return null;
  if (!context) return TROUBLES.unsupported;
  const running = context.state === "running";
  if (speech && speech.clips !== library?.edition && !loading) load();
  // A page that has lost the box finishes what it was saying.
  if (!running || (!lost && !speech?.cues.length)) hush();
  else if (!lost && library && speech.began !== playing?.began) play(speech);
  if (!running) return TROUBLES.blocked;
  if (lost) return null;
  return speech ? (library ? null : TROUBLES.unloaded) : TROUBLES.voiceless;
}

export const soundIsWanted = () => wanted;

export function switchSound() {
  wanted = !wanted;
  remembered("sound", [], wanted ? "on" : "off");
  if (wanted) wake();
  else hush();
}

wake();
// A browser allows sound only once someone has touched the page.
for (const name of ["click", "keydown", "touchend"]) addEventListener(name, wake);
