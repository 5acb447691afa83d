/** `import()`, which code that was loaded from V8's cache cannot use. The command keeps this file out of its bundle. */
export function importModule<Exports>(specifier: string): Promise<Exports> {
  return import(specifier)
}
