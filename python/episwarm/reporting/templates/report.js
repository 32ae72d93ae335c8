for (const chart of document.querySelectorAll(".chart")) {
  const plot = chart.querySelector(".plot"), output = chart.querySelector("output");
  const table = chart.querySelector(".values"), rows = [...table.tBodies[0].rows];
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  let current = rows.length - 1;
  const show = (place) => {
    current = Math.max(0, Math.min(place, rows.length - 1));
    const row = rows[current], [date, ...values] = [...row.cells].map((cell) => cell.textContent.trim());
    const labels = ["reported ", "", "Rt "];
    const parts = values.map((value, at) => value && labels[at] + value).filter(Boolean);
    output.textContent = `${headings[0] === "Date" ? "" : headings[0] + " "}${date}: ${parts.join("; ")}`;
    for (const cursor of chart.querySelectorAll(".cursor")) {
      for (const end of ["x1", "x2"]) cursor.setAttribute(end, `${row.dataset.x}%`);
      cursor.style.visibility = "visible";
    }
  };
  const follow = (event) => {
    // The box of an SVG would take in the labels that overflow it.
    const box = chart.querySelector(".grid").getBoundingClientRect();
    const gaps = rows.map((row) => Math.abs(box.left + (box.width * row.dataset.x) / 100 - event.clientX));
    show(gaps.indexOf(Math.min(...gaps)));
  };
  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move) show(current + move);
  });
  output.textContent = "Point at the chart, or touch it, to read its values.";
}

for (const button of document.querySelectorAll(".regions button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement, column = heading.cellIndex;
    const body = heading.closest("table").tBodies[0], before = heading.getAttribute("aria-sort");
    const sign = (before ? before === "descending" : column === 0) ? 1 : -1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const name = (row) => row.querySelector("a").textContent;
    const key = (row) => Number(row.cells[column].dataset.key);
    const order = (a, b) =>
      column === 0
        ? sign * name(a).localeCompare(name(b), undefined, { numeric: true })
        : isNaN(key(a)) - isNaN(key(b)) || sign * (key(a) - key(b));
    const isPart = (row) => !row.classList.contains("whole");
    body.append(...[...body.rows].sort((a, b) => isPart(a) - isPart(b) || order(a, b)));
  });
}
