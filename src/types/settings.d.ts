// In the package, scripts/config-types.mjs replaces this file with the same types, written out and documented.
export type { ConfigInput as Settings } from '../config/schema/schema.js'
