export const MAX_MESSAGE_BYTES = 10 * 1024 * 1024
/** Past either of these two, the oldest messages are dropped. */
export const MAX_MESSAGES = 200
export const MAX_MAILBOX_BYTES = 32 * 1024 * 1024
/** For SMTP, and for each user's sendmail socket. */
export const MAX_CONNECTIONS = 16
export const SILENCE_TIMEOUT_MS = 60_000
