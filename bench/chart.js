const WIDTH = 720;
const LEFT = 110;
const TOP = 64;
const BAR = 16;
const GAP = 14;
const COLOURS = ['#0f766e', '#6fb7b0'];

/** An SVG of multiples of the peer's rate. Each row is `{ name, bars: [{ store, ratio, least }] }`; a tick marks `least`. */
export function chartOf(title, rows) {
  const most = Math.ceil(Math.max(...rows.flatMap(({ bars }) => bars.flatMap(({ ratio, least }) => [ratio, least]))));
  const x = (ratio) => Math.round(LEFT + (ratio / most) * (WIDTH - LEFT - 50));
  const rowHeight = rows[0].bars.length * (BAR + 2) + GAP;
  const bottom = TOP + rows.length * rowHeight;

  const grid = Array.from({ length: most + 1 }, (_, n) => [
    rect(x(n), TOP - 6, 1, bottom - TOP, n === 1 ? '#57606a' : '#e1e4e8'),
    text(x(n), bottom + 10, `${n}×`, 'middle'),
  ]);
  const legend = [
    ...rows[0].bars.map(({ store }, at) => [
      rect(LEFT + at * 110, 36, 12, 12, COLOURS[at]),
      text(LEFT + at * 110 + 18, 47, store),
    ]),
    [rect(LEFT + 229, 34, 3, BAR, '#b42318'), text(LEFT + 238, 47, 'Target')],
  ];
  const bars = rows.flatMap(({ name, bars }, row) => [
    text(LEFT - 10, TOP + row * rowHeight + rowHeight / 2 - 3, name, 'end'),
    ...bars.flatMap(({ ratio, least }, at) => {
      const y = TOP + row * rowHeight + at * (BAR + 2);
      return [
        rect(LEFT, y, x(ratio) - LEFT, BAR, COLOURS[at]),
        rect(x(least) - 1, y, 3, BAR, '#b42318'),
        text(LEFT + 5, y + 13, ratio.toFixed(1), 'start', at === 0 ? '#fff' : '#1f2328'),
      ];
    }),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 24}" font-family="sans-serif" font-size="13">`,
    rect(0, 0, WIDTH, bottom + 24, '#fff'),
    text(LEFT, 22, title),
    ...grid.flat(),
    ...legend.flat(),
    ...bars,
    '</svg>\n',
  ].join('\n');
}

function rect(x, y, width, height, fill) {
  return `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;
}

function text(x, y, words, anchor = 'start', fill = '#1f2328') {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${fill}">${words}</text>`;
}
