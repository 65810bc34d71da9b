import { multiple } from './harness.js';

const LABELS = 290;
const BARS = 400;
const ROW = 22;
const HEADING = 38;

/** A bar for each result: how many lines logfast writes for the CPU time that pino spends on one. */
export function drawChart({ servers, rows }) {
  const scale = BARS / Math.max(...[...servers, ...rows].map(({ ratio }) => ratio));
  const pino = Math.round(LABELS + scale);
  const shapes = [];
  let y = 0;
  for (const [heading, results] of [
    [
      'Inside a server, 50 connections: lines for the same CPU time, as a multiple of pino at its best',
      servers,
    ],
    ['In a loop: lines a second, as a multiple of pino at its best', rows],
  ]) {
    y += HEADING;
    shapes.push(`<text x="12" y="${y - 12}" font-weight="bold">${heading}</text>`);
    for (const { title, ratio } of results) {
      const width = Math.round(ratio * scale);
      shapes.push(
        `<text x="${LABELS - 8}" y="${y + 13}" text-anchor="end">${title.replaceAll('`', '')}</text>`,
        `<rect x="${LABELS}" y="${y}" width="${width}" height="17" fill="#2b7bb9"/>`,
        `<text x="${LABELS + width + 6}" y="${y + 13}">${multiple(ratio)}</text>`,
      );
      y += ROW;
    }
    shapes.push(
      `<path d="M${pino} ${y - results.length * ROW - 3}V${y}" stroke="#d1495b" stroke-width="2"/>`,
    );
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${LABELS + BARS + 60}" height="${y + 26}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join('\n')}
<text x="${pino}" y="${y + 16}" text-anchor="middle" fill="#d1495b">pino</text>
<text x="${LABELS + BARS + 48}" y="${y + 16}" text-anchor="end" fill="#666">Node ${process.versions.node}</text>
</svg>
`;
}
