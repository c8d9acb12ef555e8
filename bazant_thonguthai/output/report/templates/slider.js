const { times, layers, opening } = JSON.parse(document.getElementById("frames").textContent);
const slider = document.getElementById("slider");
const play = document.getElementById("play");
const pictures = document.querySelectorAll("#fields .layer");
const last = times.length - 1;
let timer = null;

function show(frame) {
  slider.value = frame;
  slider.setAttribute("aria-valuetext", times[frame]);
  document.getElementById("time").textContent = times[frame];
  pictures.forEach((picture, panel) => { picture.src = layers[panel][frame]; });
}

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

slider.addEventListener("input", () => { pause(); show(slider.valueAsNumber); });
play.addEventListener("click", () => {
  if (timer) return pause();
  if (slider.valueAsNumber === last) show(0);
  play.textContent = "Pause";
  timer = setInterval(() => {
    show(slider.valueAsNumber + 1);
    if (slider.valueAsNumber === last) pause();
  }, Math.min(6000 / times.length, 500));
});
// Without scripts, or with a single frame, the page shows only the opening frame.
document.querySelector(".controls").hidden = last === 0;
show(opening);
