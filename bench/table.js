function figure(value) {
  return value.toLocaleString(
    'en-US',
    Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

function cell(value) {
  if (typeof value === 'boolean') return value ? 'yes' : 'NO';
  if (typeof value === 'number') return figure(value);
  if (typeof value !== 'object') return value ?? '';
  return `${figure(value.value)} ±${value.margin.toLocaleString('en-US', { maximumSignificantDigits: 2 })}`;
}

function print(rows) {
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const lines = [
    keys.map((key) => (key === 'label' ? '' : key)),
    ...rows.map((row) => keys.map((key) => cell(row[key]))),
  ];
  const widths = keys.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  for (const line of lines)
    console.log(
      `  ${line.map((text, column) => (column === 0 ? text.padEnd(widths[0]) : text.padStart(widths[column]))).join('   ')}`.trimEnd(),
    );
  console.log();
}

export function printTable({ name, title, rows = [], targets = [] }) {
  console.log(`${name}: ${title}\n`);
  for (const part of [rows, targets]) if (part.length > 0) print(part);
}
