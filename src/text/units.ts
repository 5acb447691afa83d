const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
export const DURATION_PATTERN = String.raw`^(?:\d+(?:\.\d+)?\s*(?:[mM][sS]|[smhdSMHD])\s*)+$`
const DURATION = new RegExp(DURATION_PATTERN)
const DURATION_PART = /([\d.]+)\s*(ms|s|m|h|d)/g
export const SIZE_PATTERN = String.raw`^(\d+(?:\.\d+)?)\s*(?:([kmgtKMGT])([iI]?)([bB]?)|[bB])?$`
const SIZE = new RegExp(SIZE_PATTERN)

/** Node's timers overflow past this, about 24 days. */
const MAX_TIMER_MS = 2 ** 31 - 1

/**
 * Returns milliseconds. A number without a unit is refused, except for 0, because it could mean seconds or
 * milliseconds.
 */
export function parseDuration(value: string | number): number | undefined {
  const text = String(value).trim().toLowerCase()
  if (text === '0') return 0
  if (!DURATION.test(text)) return undefined
  let total = 0
  for (const [, amount, unit = ''] of text.matchAll(DURATION_PART)) {
    total += Number(amount) * (MS_PER_UNIT[unit] ?? 0)
  }
  return Math.min(Math.ceil(total), MAX_TIMER_MS)
}

/** Returns bytes. `KB` is 1000 bytes. `KiB` is 1024, and so is `K`, as in php.ini. */
export function parseSize(value: string | number): number | undefined {
  const match = SIZE.exec(String(value).trim())
  if (!match) return undefined
  const [, amount, prefix, binary, bytes] = match
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0
  return Math.round(Number(amount) * (bytes && !binary ? 1000 : 1024) ** power)
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)}ms`
  return ms < 120_000 ? `${Number((ms / 1000).toFixed(1))}s` : `${Math.round(ms / 60_000)}m`
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10))
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`
}

/** Local time, as in 2026-03-29 07:00:00. That is how Swedish dates are written. */
export function localTime(time: string): string {
  return new Date(time).toLocaleString('sv')
}
