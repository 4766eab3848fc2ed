"use strict";
const values = JSON.parse(document.getElementById("values").textContent);
const slider = document.getElementById("cycle");

function choose(column) {
  slider.value = column;
  const button = document.querySelectorAll(".waves button")[column];
  document.getElementById("shown").textContent = button.dataset.cycle;
  slider.setAttribute("aria-valuetext", "cycle " + button.dataset.cycle);
  for (const row of document.querySelector(".waves").rows) {
    [...row.cells].forEach((cell, at) => cell.classList.toggle("chosen", at === column + 1));
  }
  for (const span of document.querySelectorAll("[data-signal]")) {
    span.textContent = values[span.dataset.signal][column];
  }
}

// Scrolls inside a box alone, so that the page still opens at its top.
function centre(box, element) {
  if (!element) return;
  const [outer, inner] = [box, element].map((it) => it.getBoundingClientRect());
  box.scrollTop += inner.top - outer.top - outer.height / 2;
  if (!box.matches(".listing")) box.scrollLeft += inner.left - outer.left - outer.width / 2;
}

if (slider) {
  slider.addEventListener("input", () => choose(Number(slider.value)));
  document.querySelectorAll(".waves button").forEach((button, column) => {
    button.addEventListener("click", () => choose(column));
  });
  choose(Number(slider.value));
}
for (const box of document.querySelectorAll(".scroll")) {
  centre(box, box.querySelector(".first, .marked, thead .focus") ?? box.querySelector(".suspect"));
}
