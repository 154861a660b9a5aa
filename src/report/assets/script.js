
"use strict";
const budget = document.getElementById("budget");
const previous = document.getElementById("previous");
const next = document.getElementById("next");

function show(index) {
  budget.selectedIndex = index;
  previous.disabled = index === 0;
  next.disabled = index === budget.length - 1;
  for (const panel of document.querySelectorAll("article")) panel.hidden = panel.id !== `plan-${index}`;
  for (const mark of document.querySelectorAll("[data-plan]")) {
    mark.classList.toggle("chosen", Number(mark.dataset.plan) === index);
  }
}

document.addEventListener("click", (event) => {
  const mark = event.target.closest("[data-plan]");
  if (!mark) return;
  show(Number(mark.dataset.plan));
  budget.focus({ preventScroll: true });
  document.getElementById("details").scrollIntoView();
});
budget.addEventListener("change", () => show(budget.selectedIndex));
previous.addEventListener("click", () => show(budget.selectedIndex - 1));
next.addEventListener("click", () => show(budget.selectedIndex + 1));
show(budget.selectedIndex);
