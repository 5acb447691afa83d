import { posix } from 'node:path'

// Every name here is in lower case.

const PRIVATE_NAME =
  /^\.(?!well-known$)|~$|^#.*#$|\.(?:bak|orig|swp|db|pem|key|inc)$|\.sqlite|\.db-(?:wal|shm|journal)$/s
const PHP_INI = /^php(?:\d*|-\w+)\.ini(?:-\w+)?$/
const LOG = /\.log(?![a-z])|^(?:access|error)_log/g

/** The suffix that log rotation adds: a number or a date, and then a compression extension. */
const ROTATION = /^(?:[._-]\d[\dtz._:-]*)?(?:\.(?:old|backup))?(?:\.(?:gz|bz2|xz|zst|lz4|br|zip|z))?$/
/** The number or date that log rotation inserts before the extension, as in `app.1.log`. */
const INNER_ROTATION = /^(?:\.\d+|[._-]\d{4}-?\d\d-?\d\d[\dtz._:-]*)$/

/** Extensions that a user might give the config file, correctly or by mistake. */
export const CONFIG_ENDINGS = ['.yaml', '.yml', '.json', '.jsonc', '.json5', '.toml'].flatMap((format) =>
  ['', '.txt', '.rtf', '.yaml', '.yml'].map((added) => format + added),
)
const CONFIG_COPY = /^rouse(?:[ .].*)?\.ya?ml(?:\.(?!html$)[^.]*)?$/s

export const PYTHON_MARKERS = ['pyvenv.cfg', 'conda-meta']

/** Each of these names is private only if its folder also contains one of the listed files. */
const PRIVATE_BESIDE = new Map([
  ['auth.json', ['composer.json']],
  // `python -m venv .` turns the root into a virtual environment. The root cannot be hidden, so these parts of it
  // are.
  ...['bin', 'include', 'lib', 'lib64', 'share', ...PYTHON_MARKERS].map(
    (name) => [name, PYTHON_MARKERS] as const,
  ),
])

export function isPrivateName(name: string): boolean {
  return PRIVATE_NAME.test(name) || PHP_INI.test(name) || isLog(name)
}

export function privateBeside(name: string): readonly string[] | undefined {
  return PRIVATE_BESIDE.get(name)
}

/** Whether the name looks like an attempt at the config file's name. */
export function isMeantAsConfig(name: string): boolean {
  return name.startsWith('rouse.') && CONFIG_ENDINGS.includes(name.slice('rouse'.length))
}

/**
 * Like `isMeantAsConfig`, but also matches copies such as `rouse.prod.yaml` and `rouse.yaml.old`, which hold the same
 * secrets.
 */
export function isLikeConfig(name: string): boolean {
  return isMeantAsConfig(name) || CONFIG_COPY.test(name)
}

/** Whether `name` is `original` or a rotated copy of it. */
export function isRotationOf(original: string, name: string): boolean {
  if (name.startsWith(original) && ROTATION.test(name.slice(original.length))) return true
  const extension = posix.extname(original)
  const stem = original.slice(0, original.length - extension.length)
  const end = name.lastIndexOf(extension)
  return (
    name.startsWith(stem) &&
    end > stem.length &&
    INNER_ROTATION.test(name.slice(stem.length, end)) &&
    ROTATION.test(name.slice(end + extension.length))
  )
}

function isLog(name: string): boolean {
  const last = [...name.matchAll(LOG)].at(-1)
  return last !== undefined && ROTATION.test(name.slice(last.index + last[0].length))
}
