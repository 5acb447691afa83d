import type { FailureDetails } from '../failure.js'
import { type Colour, paintFor } from '../text/colour.js'
import { plainText } from '../text/plain-text.js'

export interface CommandFlags {
  root?: string
  config?: string
  json?: boolean
}

type Cell = string | number | undefined | { text: string; colour: Colour }

export const paint = paintFor(process.stdout)

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2))
}

export function printTable(heads: string[], rows: Cell[][]): void {
  const table = [heads.map((text): Cell => ({ text, colour: 'dim' })), ...rows].map((row) =>
    row.map((cell) => {
      const { text, colour } =
        typeof cell === 'object' ? cell : { text: String(cell ?? '-'), colour: undefined }
      return { text: plainText(text), colour }
    }),
  )
  const widths = heads.map((_, column) =>
    table.reduce((width, row) => Math.max(width, row[column]?.text.length ?? 0), 0),
  )
  for (const row of table) {
    const cells = row.map(({ text, colour }, column) => {
      return (colour && text ? paint(colour, text) : text) + ' '.repeat((widths[column] ?? 0) - text.length)
    })
    console.log(cells.join('  ').trimEnd())
  }
}

/** Formats an error's cause, with the fix on the lines below it. */
export function describeProblem(cause: string, { fix, remedy, output = [] }: FailureDetails): string {
  const below = [...output.map((line) => `| ${line}`), fix, remedy && `$ ${remedy}`]
  return [cause, ...below].flatMap((line) => (line ? plainText(line) : [])).join('\n  ')
}
