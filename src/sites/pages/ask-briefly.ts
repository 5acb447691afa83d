import * as v from 'valibot'
import { within } from '../../time/deadline.js'
import type { HostedSite } from '../hosted-site.js'

/** A site that hangs must not hold up a page. */
const PATIENCE_MS = 1000

/** Reads from a site's control API. Undefined if the site is not awake, is slow, or answers something else. */
export async function askBriefly<T>(
  site: HostedSite,
  path: string,
  schema: v.GenericSchema<unknown, T>,
): Promise<T | undefined> {
  const answer = site
    .ask('GET', path)
    .then((json) => v.parse(schema, json))
    .catch(() => undefined)
  return (await within(PATIENCE_MS, answer)) ? answer : undefined
}
