// What someone has picked to upload, as Base64. A phone's recording becomes the WAV file that the box plays.

import { text } from "./language.js";

const RATE = 16000;
const LONGEST_SECONDS = 20;
const LARGEST_FILE = 1 << 20;
const LARGEST_RECORDING = 50 << 20;

const refusal = (ja, en) => Object.assign(new Error(en), { text: text(ja, en) });

function inBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(refusal("ファイルを読めません", "The file cannot be read"));
    reader.readAsDataURL(blob);
  });
}

export async function asFile(file) {
  if (file.size > LARGEST_FILE || !file.size) throw refusal("ファイルが空か、大きすぎます", "The file is empty or too large");
  return inBase64(file);
}

export async function asSound(file) {
  const tooLong = refusal(`録音は${LONGEST_SECONDS}秒までです`, `A recording may be ${LONGEST_SECONDS} s long at most`);
  if (file.size > LARGEST_RECORDING) throw tooLong;
  const decoded = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw refusal("このファイルは、音声として読めません", "This file cannot be read as sound");
  });
  if (decoded.duration > LONGEST_SECONDS) throw tooLong;
  const mixed = new Float32Array(decoded.length);
  for (let channel = 0; channel < decoded.numberOfChannels; channel++) {
    decoded.getChannelData(channel).forEach((sample, at) => (mixed[at] += sample));
  }
  // A phone records far more quietly than the box speaks. Silence stays silent, for the box to refuse.
  const peak = mixed.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  const gain = peak > 0.01 ? 0.9 / peak : 1;
  const samples = Int16Array.from(mixed, (sample) => Math.round(sample * gain * 32767));
  const words = (...values) => new Uint32Array(values);
  const mono16 = [words(16), new Uint16Array([1, 1]), words(RATE, 2 * RATE), new Uint16Array([2, 16])];
  return inBase64(new Blob(["RIFF", words(36 + samples.byteLength), "WAVEfmt ", ...mono16, "data", words(samples.byteLength), samples]));
}
