export type Cell = string | number

/** Aligned columns. A column whose cells are all numeric is set to the right. */
export function tableLines(rows: readonly (readonly Cell[])[], header?: readonly string[]): string[] {
  const all = (header ? [header, ...rows] : rows).map((row) => row.map(String))
  const columns = Math.max(0, ...all.map((row) => row.length))
  const widths = Array.from({ length: columns }, (_, at) =>
    all.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0),
  )
  const numeric = widths.map((_, at) => rows.every((row) => /^(-?[\d,.]+ ?%?)?$/.test(String(row[at] ?? ''))))
  return all.map((row) =>
    row
      .map((cell, at) => (numeric[at] ? cell.padStart(widths[at]) : cell.padEnd(widths[at])))
      .join('  ')
      .trimEnd(),
  )
}

export function indented(lines: readonly string[], by = '  '): string[] {
  return lines.map((line) => (line === '' ? line : by + line))
}

/** Breaks prose into lines of at most `width`. */
export function wrapped(text: string, width = 78): string[] {
  return text.split('\n').flatMap((paragraph) => {
    if (paragraph.startsWith(' ') || paragraph.length <= width) return [paragraph]
    const lines: string[] = []
    for (const word of paragraph.split(' ')) {
      const last = lines.length - 1
      if (last >= 0 && lines[last].length + word.length < width) lines[last] += ` ${word}`
      else lines.push(word)
    }
    return lines
  })
}
