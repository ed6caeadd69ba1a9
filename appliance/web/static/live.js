// The box's status, and whether it can still be believed.

import { text } from "./language.js";

// The page server speaks at least every 1.5 s, so this much silence means a cut cable or a hung process.
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

export const LOST = {
  connecting: text("本体に接続しています", "Connecting to the box"),
  box: text("本体が応答しません", "The box is not answering"),
  server: text("本体との通信が切れました", "Connection to the box lost"),
};

// What is `mild` is never shown beside an alert or a drill.
export const HEALTH = {
  well: { icon: "well", mild: true, words: text("正常に監視中", "Monitoring normally") },
  limited: { icon: "limited", mild: true, words: text("監視中（制限あり）", "Monitoring, with limits") },
  fault: { icon: "fault", words: text("点検が必要です", "The box needs attention") },
  deaf: { icon: "down", words: text("警報を受信できません", "Not receiving warnings") },
};

// An expected time gives way when it passes, with or without the box.
function asOf(now, screen) {
  const settled = ({ expected, details, ...message }) => ({
    ...message,
    details: expected ? [now < Date.parse(expected.until) ? expected.words : expected.then, ...details] : details,
  });
  return { ...screen, foremost: screen.foremost.map(settled), behind: screen.behind.map(settled) };
}

// Calls `show` with { lost, status, screen, map, speech, now } four times a second and at each message.
// `lost` is a key of LOST or null. While lost, `status`, `screen` and `map` are the last known, if any.
export function follow(show) {
  const state = { lost: "connecting", status: null, screen: null, map: null, speech: null, now: null };
  let socket = null;
  let lastSign = 0;
  let statusCame = 0;

  function connect() {
    lastSign = performance.now();
    socket = new WebSocket(`${location.origin.replace("http", "ws")}/page/live`);
    socket.onclose = drop;
    socket.onmessage = (message) => {
      const frame = JSON.parse(message.data);
      lastSign = performance.now();
      state.lost = frame.connected ? null : "box";
      if (frame.status) {
        if (frame.status.time !== state.status?.time) statusCame = lastSign;
        Object.assign(state, { status: frame.status, screen: frame.screen, map: frame.map, speech: frame.speech });
      }
      publish();
    };
  }

  function drop() {
    socket.onclose = socket.onmessage = null;
    socket.close();
    socket = null;
    state.lost = "server";
    setTimeout(connect, RETRY_MS);
    publish();
  }

  function publish() {
    // The box's clock, since a wall screen's own is often wrong.
    state.now = state.status && Date.parse(state.status.time) + performance.now() - statusCame;
    const speech = state.speech && { ...state.speech, elapsed: state.speech.elapsed + (performance.now() - statusCame) / 1000 };
    show({ ...state, speech, screen: state.screen && asOf(state.now, state.screen) });
  }

  function check() {
    if (socket && performance.now() - lastSign > SILENCE_MS) drop();
    else publish();
  }

  connect();
  publish();
  setInterval(check, 250);
  document.addEventListener("visibilitychange", check);
}
