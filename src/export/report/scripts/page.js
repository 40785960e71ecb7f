// What every page needs. Names from feeds reach a page through textContent only.
"use strict";

/** Says so above each table that is wider than the screen. */
const sideways = new ResizeObserver((entries) => {
  for (const box of new Set(entries.map(({ target }) => target.closest(".scroll")))) {
    const cue = box.previousElementSibling?.matches(".more") ? box.previousElementSibling : null;
    if (box.scrollWidth <= box.clientWidth + 1) cue?.remove();
    else if (!cue) requestAnimationFrame(() => addCue(box));
  }
});

/** @param {Element} box */
function addCue(box) {
  if (box.previousElementSibling?.matches(".more")) return;
  box.before(
    Object.assign(document.createElement("p"), {
      className: "more",
      textContent: "Scroll sideways for more columns →",
    }),
  );
}

/** @param {ParentNode} within */
function watchTables(within) {
  for (const table of within.querySelectorAll(".scroll, .scroll table")) sideways.observe(table);
}

watchTables(document);

// Each change of a package can be picked out on the package's map.
for (const button of document.querySelectorAll(".package button[data-change]")) {
  button.addEventListener("click", () => {
    const [section, picks] = [button.closest(".package"), button.ariaPressed !== "true"];
    for (const other of section.querySelectorAll("button[data-change]"))
      other.ariaPressed = String(picks && other === button);
    for (const shape of section.querySelectorAll("svg [data-change]")) {
      shape.classList.toggle(
        "faded",
        picks && shape.getAttribute("data-change") !== button.getAttribute("data-change"),
      );
    }
    section.querySelector("figure").scrollIntoView({ block: "nearest" });
  });
}
