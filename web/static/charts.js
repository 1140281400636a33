// Draws each figure from the JSON beside it. A click on the first trace can submit a form.
for (const chart of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  // By default a button would offer to upload the chart.
  const config = { responsive: true, displayModeBar: false, showSendToCloud: false };
  Plotly.newPlot(chart, figure.data, figure.layout, config).then(() => {
    // With a view box, the drawing shrinks to fit a printed page.
    const scalable = () => {
      for (const layer of chart.querySelectorAll(".main-svg")) {
        layer.setAttribute("viewBox", `0 0 ${layer.getAttribute("width")} ${layer.getAttribute("height")}`);
      }
    };
    scalable();
    chart.on("plotly_afterplot", scalable);
    if (!chart.dataset.click) return;
    chart.on("plotly_click", ({ points: [point] }) => {
      if (point.curveNumber !== 0) return;
      document.querySelector(`[form="${chart.dataset.click}"][name="point"][value="${point.pointIndex}"]`).click();
    });
  });
}
