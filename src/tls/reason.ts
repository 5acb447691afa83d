import { errorMessage } from '../failure.js'

/** OpenSSL's messages are mostly codes and source lines. The words among them are in `reason`. */
export function tlsReason(error: unknown): string {
  return error instanceof Error && 'reason' in error ? String(error.reason) : errorMessage(error)
}
