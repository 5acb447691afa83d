// The control messages of Rouse's preload.php. They come on the error stream, which is PHP's only output besides the
// reply.

/** Sent by fastcgi_finish_request(): the reply is complete, though the page keeps running. */
export const END_OF_REPLY_LINE = 'Rouse: the reply is complete.'

const PADDING = '\x1f'
const PADDING_LINE = new RegExp(`${PADDING}+\n?`, 'g')

/** Removes the padding that preload.php writes to overflow php-cgi's buffer, which forces php-cgi to send it. */
export class PaddingFilter {
  #isInPadding = false

  strip(chunk: Buffer): Buffer {
    if (chunk.length === 0 || !(this.#isInPadding || chunk.includes(PADDING))) return chunk
    const text = (this.#isInPadding ? PADDING : '') + chunk.toString('latin1')
    this.#isInPadding = text.endsWith(PADDING)
    return Buffer.from(text.replace(PADDING_LINE, ''), 'latin1')
  }
}
