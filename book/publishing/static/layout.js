// What must wait for MathJax, which changes the size of everything.
document.addEventListener("DOMContentLoaded", async () => {
  // A table that is too wide, or squeezed, shows each row as a card of labelled values.
  const fitTables = () => {
    for (const table of document.querySelectorAll("article table")) {
      table.classList.remove("isac-cards");
      const room = table.parentElement.clientWidth;
      const squeezed = room < 500 && [...table.rows].some(row => row.offsetHeight > 200);
      if (table.offsetWidth <= room + 1 && !squeezed) continue;
      table.classList.add("isac-cards");
      for (const cell of table.querySelectorAll("td:not(:has(.isac-label))")) {
        const heading = table.tHead?.rows[0].cells[cell.cellIndex];
        if (!heading || !cell.textContent.trim()) continue;
        const label = Object.assign(document.createElement("div"), {className: "isac-label"});
        label.append(...(heading.querySelector("p") ?? heading).cloneNode(true).childNodes);
        cell.prepend(label);
      }
    }
  };

  // Go to the place in the address, and open any fold that hides it.
  const land = () => {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    target?.closest(".toggle-hidden")?.querySelector(".toggle-button").click();
    target?.scrollIntoView({behavior: "instant"});
  };

  // On a phone, the contents of the page would stay open above the section that was chosen.
  const drawer = document.getElementById("pst-secondary-sidebar-modal");
  drawer?.addEventListener("click", event => event.target.closest("a") && drawer.close());

  let moved = performance.getEntriesByType("navigation")[0]?.type != "navigate";
  for (const kind of ["wheel", "touchmove", "keydown"]) addEventListener(kind, () => moved = true);
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  fitTables();
  if (!moved) land();
  let width = innerWidth;
  addEventListener("resize", () => width != innerWidth && (width = innerWidth, fitTables()));
  addEventListener("hashchange", land);
});
