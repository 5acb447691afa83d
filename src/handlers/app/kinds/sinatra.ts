import type { InferredKind } from './kind.js'

const FILES = ['app.rb', 'server.rb', 'main.rb', 'web.rb', 'myapp.rb', 'application.rb']
/** Plain `sinatra` starts a server once the file has run. With `sinatra/base`, the file must call `run!`. */
const STARTS_SERVER = /^require\s*\(?['"]sinatra['"]|^require\s*\(?['"]sinatra\/base['"][\s\S]*\brun!/m

/** A Sinatra app that has no config.ru. */
export const sinatra: InferredKind = {
  markers: [...FILES, 'Gemfile'],
  infer(files) {
    const hasBundle = files.has('Gemfile')
    const file = [...FILES, ...files.names().filter((name) => /^\w.*\.rb$/.test(name))].find(
      (name) => STARTS_SERVER.test(files.text(name)) && !files.isScript(name),
    )
    if (!file) return undefined
    return {
      evidence: file,
      recipe: ({ production }) => ({
        argv: [
          ...(hasBundle ? ['bundle', 'exec'] : []),
          ...['ruby', file, '-o', '{host}', '-p', '{port}'],
          ...(production ? ['-e', 'production'] : []),
        ],
      }),
      install: () => (hasBundle ? 'bundle install' : 'gem install sinatra rackup puma'),
    }
  },
}
