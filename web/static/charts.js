// Draws each figure from the JSON beside it. A click on the first trace can submit a form.
for (const chart of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  // By default a button would offer to upload the chart.
  const config = { responsive: true, displayModeBar: false, showSendToCloud: false };
  Plotly.newPlot(chart, figure.data, figure.layout, config).then(() => {
    if (!chart.dataset.click) return;
    chart.on("plotly_click", ({ points: [point] }) => {
      if (point.curveNumber !== 0) return;
      document.querySelector(`[form="${chart.dataset.click}"][name="point"][value="${point.pointIndex}"]`).click();
    });
  });
}
