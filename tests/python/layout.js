// Runs inside a report, and leaves a list of its faults in the page's title.
const faults = [];
for (const details of document.querySelectorAll("details")) details.open = true;
if (document.documentElement.scrollWidth > window.innerWidth) faults.push("the page scrolls sideways");
if (document.scripts.length > 1) faults.push("the page holds a script");
if (performance.getEntriesByType("resource").length) faults.push("the page needs other files");
for (const link of document.querySelectorAll("a")) {
  if (!document.querySelector(link.hash)) faults.push(`${link.hash} leads nowhere`);
}
for (const figure of document.querySelectorAll("figure")) {
  const name = figure.querySelector("code").textContent;
  const frame = figure.querySelector("svg").getBoundingClientRect();
  const texts = [...figure.querySelectorAll("text")].map((it) => [it.textContent.trim(), it.getBoundingClientRect()]);
  // A text's box is taller than its letters.
  const slack = 1;
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  texts.forEach(([text, box], index) => {
    if (shared(box, frame, "left", "right") < box.width - slack || shared(box, frame, "top", "bottom") < box.height - slack) {
      faults.push(`${name} clips ${text}`);
    }
    for (const [other, its] of texts.slice(0, index)) {
      if (shared(box, its, "left", "right") > slack && shared(box, its, "top", "bottom") > slack) {
        faults.push(`in ${name}, ${text} meets ${other}`);
      }
    }
  });
}
document.title = JSON.stringify({ figures: document.querySelectorAll("figure").length, faults });
