import * as v from 'valibot'

/** Undefined unless `text` is JSON that fits `schema`. */
export function parseJson<S extends v.GenericSchema>(schema: S, text = ''): v.InferOutput<S> | undefined {
  try {
    return v.parse(schema, JSON.parse(text))
  } catch {
    return undefined
  }
}
