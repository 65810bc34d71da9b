import { multiple } from './harness.js';

const LABELS = 240;
const BARS = 420;
const ROW = 24;
const TOP = 44;

/** A bar for each row: how many lines logfast writes in the time that pino writes one. */
export function drawChart(results) {
  const scale = BARS / Math.max(...results.map(({ ratio }) => ratio));
  const bottom = TOP + results.length * ROW;
  const bars = results.map(({ row, ratio }, i) => {
    const y = TOP + i * ROW;
    const width = Math.round(ratio * scale);
    return `<text x="${LABELS - 8}" y="${y + 14}" text-anchor="end">${row.title.replaceAll('`', '')}</text>
<rect x="${LABELS}" y="${y}" width="${width}" height="18" fill="#2b7bb9"/>
<text x="${LABELS + width + 6}" y="${y + 14}">${multiple(ratio)}</text>`;
  });
  const pino = Math.round(LABELS + scale);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${LABELS + BARS + 60}" height="${bottom + 28}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-weight="bold">Lines a second to a file, as a multiple of pino at its best buffer size (Node ${process.versions.node})</text>
${bars.join('\n')}
<path d="M${pino} ${TOP - 4}V${bottom + 2}" stroke="#d1495b" stroke-width="2"/>
<text x="${pino}" y="${bottom + 18}" text-anchor="middle" fill="#d1495b">pino</text>
</svg>
`;
}
