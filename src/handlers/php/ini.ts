import type { Variables } from '../../process/environment.js'
import type { HelperFiles } from './helper-files.js'

const ONE_WORD = /^\w+$/
/** Such as `E_ALL & ~E_NOTICE`. Asking for an underscore tells it from other text in capitals. */
const CONSTANT_EXPRESSION = /^(?=.*[A-Z]_)(?=.*[&|^~!])[A-Z\d_ &|^~!()]+$/

/**
 * With other values, PHP would choose a file from the URL by itself, and that may not be the file that Rouse has
 * checked.
 */
const RUN_THE_NAMED_FILE: Variables = { 'cgi.fix_pathinfo': '1', doc_root: '', user_dir: '' }

/** The user's settings must not add code to Rouse's handshake page, or keep it from running. */
const FOR_HELPER_FILES: Variables = {
  open_basedir: '',
  auto_prepend_file: '',
  auto_append_file: '',
  output_handler: '',
  'session.auto_start': '0',
  'xdebug.start_with_request': 'no',
}

/** A command that catches what mail() sends. */
export interface SendmailSetting {
  command: string
  /** Whether php.ini's own `sendmail_path` is appended, so that the command can run that instead. */
  defersToIni: boolean
}

/** What decides php-cgi's settings. */
export interface IniPlan {
  ini: Variables
  production: boolean
  maxBody: number
  runsAsRoot: boolean
  sendmail?: SendmailSetting
}

/** The arguments that give php-cgi its settings. It reads them as further lines of php.ini. */
export function iniArguments(plan: IniPlan, helpers: HelperFiles, preloads: boolean): string[] {
  const lines = [
    ...iniLines({
      ...(plan.production ? {} : developmentIni(plan, preloads)),
      // PHP will not preload as root unless it is told to.
      ...(preloads && plan.runsAsRoot ? { 'opcache.preload_user': 'root' } : {}),
      ...plan.ini,
      ...RUN_THE_NAMED_FILE,
    }),
    ...(preloads ? preloadLines(helpers.preload, plan.production) : []),
    ...(plan.sendmail ? [sendmailLine(plan.sendmail)] : []),
    `[PATH=${iniValue(helpers.folder)}]`,
    ...iniLines(FOR_HELPER_FILES),
  ]
  return lines.flatMap((line) => ['-d', line])
}

function iniLines(ini: Variables): string[] {
  return Object.entries(ini).map(([key, value]) => `${key}=${iniValue(value)}`)
}

/** PHP replaces this with the value that php.ini has given the key. */
function valueSoFar(key: string): string {
  return `\${${key}}`
}

function sendmailLine({ command, defersToIni }: SendmailSetting): string {
  return `sendmail_path=${iniValue(command)}${defersToIni ? `"${valueSoFar('sendmail_path')}"` : ''}`
}

/** Rouse's preload runs the user's preload afterwards. In development it also replaces flush(). */
function preloadLines(preload: string, production: boolean): string[] {
  return [
    `rouse.preload="${valueSoFar('opcache.preload')}"`,
    `opcache.preload=${iniValue(preload)}`,
    // The preloaded functions send control messages on the error stream.
    'fastcgi.logging=1',
    ...(production ? [] : [`disable_functions="${valueSoFar('disable_functions')},flush"`]),
  ]
}

function developmentIni({ maxBody, ini }: IniPlan, preloads: boolean): Variables {
  // PHP ignores this setting if there is a buffer.
  const flushesAlways = /^(?:1|on|yes|true)$/i.test(ini.implicit_flush ?? '')
  return {
    // As on most hosts, a header may follow a little output. Only our flush() gets past that buffer.
    output_buffering: preloads && !flushesAlways ? '4096' : '0',
    log_errors: '1',
    post_max_size: String(maxBody),
    upload_max_filesize: String(maxBody),
    variables_order: 'EGPCS',
    'opcache.validate_timestamps': '1',
    'opcache.revalidate_freq': '0',
    // Opcache compares whole seconds, so it must not cache a file that may change again within one.
    'opcache.file_update_protection': '2',
    // Either cache would go on following a symlink to where it used to point.
    'opcache.revalidate_path': '1',
    realpath_cache_size: '0',
    // 0 would still keep .user.ini for the rest of the second.
    'user_ini.cache_ttl': '-1',
  }
}

/**
 * Only single words and constant expressions stay unquoted. The ini parser would cut other text short, and ignore all
 * later settings.
 */
function iniValue(value: string): string {
  if (ONE_WORD.test(value)) return value
  // php-cgi itself quotes a value that starts with a symbol.
  if (CONSTANT_EXPRESSION.test(value)) return `0|(${value})`
  return `"${value.replace(/["\\$]/g, '\\$&')}"`
}
