const [WIDTH, LEFT, BAR, ROW] = [760, 330, 340, 26];

/** Charts the `cold-rules` and `guard` suites, for the last corpus on which they ran. */
export function drawChart(tables) {
  const cold = tables.findLast(({ name }) => name.startsWith('cold-rules/'));
  const corpus = cold?.name.split('/')[1];
  const guard = tables.find(({ name }) => name === `guard/${corpus}`);
  if (!guard) throw new Error('--chart needs the suites cold-rules and guard.');
  const panels = [
    [
      `Time added to validate, on a new document (${corpus})`,
      cold.rows.filter((row) => row['added µs']).map((row) => [row.label, row['added µs'].value]),
    ],
    [
      `Time from text to verdict (${corpus})`,
      guard.rows.filter((row) => row.charted).map((row) => [row.label, row.µs.value]),
    ],
  ];

  let y = 0;
  const parts = [];
  for (const [title, bars] of panels) {
    y += 34;
    parts.push(`<text x="16" y="${y}" font-weight="bold">${title}</text>`);
    const longest = Math.max(...bars.map(([, value]) => value));
    for (const [label, value] of bars) {
      y += ROW;
      const width = Math.max(1.5, (value / longest) * BAR);
      parts.push(
        `<text x="${LEFT - 10}" y="${y}" text-anchor="end">${label}</text>`,
        `<rect x="${LEFT}" y="${y - 14}" width="${width.toFixed(1)}" height="18" fill="${label.startsWith('portcullis') ? '#1a6fb5' : '#9aa3ab'}"/>`,
        `<text x="${(LEFT + width + 6).toFixed(1)}" y="${y}">${Number(value.toPrecision(value < 100 ? 2 : 3))} µs</text>`,
      );
    }
  }
  const head = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 22}" font-family="sans-serif" font-size="13" fill="#1f2328" role="img">`;
  return `${head}\n<title>Microseconds for each operation; shorter is better</title>\n<rect width="100%" height="100%" fill="#fff"/>\n${parts.join('\n')}\n</svg>\n`;
}
