"use strict";
// For searching: the same for José and jose, and for either apostrophe.
function plain(text) {
  return text.normalize("NFKD").toLowerCase().replace(/[\p{M}\u200c\u200d'’‘ʼ`]/gu, "");
}

// A link to evidence opens whatever fold it lies in, and so does printing.
function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let node = target; node; node = node.parentElement) {
    if (node.tagName === "DETAILS") node.open = true;
  }
  if (target) target.scrollIntoView();
}
addEventListener("hashchange", revealTarget);
addEventListener("DOMContentLoaded", revealTarget);
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open]):not(.quiet)")];
  closed.forEach((fold) => (fold.open = true));
  addEventListener("afterprint", () => closed.forEach((fold) => (fold.open = false)), { once: true });
});
