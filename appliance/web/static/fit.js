// Long words and odd screens shrink a scene until nothing is cut off. The instruction gives way last.

const STEP = 0.94;
const SMALLEST = 0.2;
// How far what is added to the instruction shrinks before the instruction does too.
const SMALLEST_EXTRAS = 0.7;

const tooWide = (element) => element.scrollWidth > element.clientWidth + 1;
const tooTall = (element) => element.scrollHeight > element.clientHeight + 1;

// Two scenes that share the stage get the same sizes (rule 22).
export function fit(stage) {
  const any = (selector, test) => () => [...stage.querySelectorAll(selector)].some(test);
  const overflows = any(".scene", (scene) => tooTall(scene) || tooWide(scene));
  const steps = [
    ["--title", any(".heading", tooWide), SMALLEST],
    ["--action", any(".action", tooWide), SMALLEST],
    ["--extras", overflows, SMALLEST_EXTRAS],
    ["--fit", overflows, SMALLEST],
  ];
  for (const [name] of steps) stage.style.setProperty(name, 1);
  for (const [name, needed, least] of steps) {
    for (let scale = STEP; scale > least && needed(); scale *= STEP) stage.style.setProperty(name, scale);
  }
}
