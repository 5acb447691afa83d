export const MASK = '••••••'

/** Credentials are recognised only by the name of their field or header. */
const SECRET_NAME =
  /auth(?!or(?!i[sz]))|cookie|token|secret|passw|passphrase|pwd|credential|signature|session|csrf|xsrf|jwt|(?:api|access|private)[-_]?key|(?:^|[-_.[])(?:key|pass|sig|otp)(?:$|[-_.\]])/i
/** These name a kind of credential, and hold none. */
const HARMLESS_HEADER = /^(?:(?:www|proxy)-authenticate|access-control-.*|sec-websocket-key)$/i

const FORM_FIELD = /(?<=^|[?&#])([^=&?#\s]{1,200})=([^&#\s]+)/g
/** The value may be cut off with the body. */
const JSON_FIELD = /"([^"\\]{1,200})"(\s*:\s*)(?:"(?:[^"\\]|\\.)*"?|-?\d[\d.]*|\[[^\]{[]*\]?)/g
const MULTIPART_FIELD = /(; name="([^"]{1,200})"(?:[^\r]{0,500}\r\n){1,4}?\r\n).*?(?=\r\n--|$)/gs

/** Masks the secret fields of a URL's query or of a form. */
export function maskQuery(text: string): string {
  return text.replace(FORM_FIELD, (field, name: string) =>
    SECRET_NAME.test(name.replace(/%5[bd]/gi, '.')) ? `${name}=${MASK}` : field,
  )
}

/** The scheme of an Authorization and the names of cookies stay, since they are what one looks for. */
export function maskHeader(name: string, value: string): string {
  if (HARMLESS_HEADER.test(name)) return value
  if (/^cookie$/i.test(name)) return value.replace(/(^|;\s*)([^=;]*=)?[^;]+/g, `$1$2${MASK}`)
  if (/^set-cookie$/i.test(name)) return value.replace(/^([^=;]*=)?[^;]*/, `$1${MASK}`)
  if (/authorization$/i.test(name)) return value.replace(/^(\w+ (?=\S))?.*/, `$1${MASK}`)
  return SECRET_NAME.test(name) ? MASK : maskQuery(value)
}

/** Ignores Content-Type and looks at the text, because clients often send JSON with the type of a form. */
export function maskBody(text: string): string {
  return maskQuery(text)
    .replace(JSON_FIELD, (field, name: string, colon: string) =>
      SECRET_NAME.test(name) ? `"${name}"${colon}"${MASK}"` : field,
    )
    .replace(MULTIPART_FIELD, (field, head: string, name: string) =>
      SECRET_NAME.test(name) ? head + MASK : field,
    )
}
