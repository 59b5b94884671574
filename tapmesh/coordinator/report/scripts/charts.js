// Charts, by plotly. It reads tags in its labels, so they are escaped.

const MOST_EVENT_LINES = 40;

const asText = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function plotted([name, x, y, style], colour) {
  const shared = { name: asText(name), x, y, marker: { color: colour } };
  if (style === "bars") return { ...shared, type: "bar", y: y.map((value) => value || null) };
  return {
    ...shared,
    mode: style === "points" || x.length < 2 ? "lines+markers" : "lines",
    line: { color: colour, width: 2, dash: style === "dashed" ? "dot" : "solid" },
  };
}

function eventLines(theme) {
  const { events } = data;
  return (events.length > MOST_EVENT_LINES ? [] : events).map(([time, , mood]) => ({
    type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1, layer: "below",
    line: { color: theme[mood], width: 1, dash: "dot" },
  }));
}

async function drawChart(box, chart, page) {
  const { theme } = page;
  const axis = (title) => ({
    title: { text: asText(title), standoff: 8 }, automargin: true,
    gridcolor: theme.line, zerolinecolor: theme.faint, linecolor: theme.faint,
  });
  const few = chart.series.every(([, x]) => x.every(Number.isInteger) && largest(x) <= 10);
  const layout = {
    font: { family: theme.font, size: 12, color: theme.muted },
    paper_bgcolor: theme.card, plot_bgcolor: theme.card,
    margin: { t: 4, r: 8, b: 36, l: 48 },
    xaxis: { ...axis(chart.x_label), showgrid: false, dtick: few ? 1 : undefined },
    yaxis: { ...axis(chart.y_label), fixedrange: true },
    showlegend: true, legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    barmode: "stack", bargap: 0.1, hovermode: "x unified",
    shapes: chart.timed ? eventLines(theme) : [],
  };
  const traces = chart.series.map((series, at) => plotted(series, theme.colour(at)));
  await Plotly.newPlot(box, traces, layout, { displayModeBar: false, responsive: true, showTips: false });
  if (chart.timed && page.timeline) {
    box.on("plotly_click", ({ points }) => {
      page.timeline.goTo(points[0].x);
      $("#mesh").scrollIntoView({ block: "nearest" });
    });
  }
}

const drawCharts = (page) => $$(".chart").forEach((box, at) => drawChart(box, data.charts[at], page));
