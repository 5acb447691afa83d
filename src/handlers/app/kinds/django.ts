import { type Kind, plainRecipe, type Reading, type StartCommand } from './kind.js'
import { pythonOf } from './python-environment.js'

export const django: Kind = {
  manifest: 'manage.py',
  read: readManagePy,
  recipe: (place) =>
    plainRecipe([
      ...pythonOf(place),
      'manage.py',
      'runserver',
      '{host}:{port}',
      ...(place.production ? ['--noreload'] : []),
    ]),
}

/**
 * Not every manage.py is Django's. An executable script or a plain module of that name does not make its folder an
 * app.
 */
function readManagePy({ text, stats }: Reading): StartCommand | undefined {
  const isScript = text.startsWith('#!') && (stats.mode & 0o111) !== 0
  const isModule = /^(?:def|class) /m.test(text) && !/__main__|argv/.test(text)
  return (isScript || isModule) && !/django|runserver/i.test(text)
    ? undefined
    : { manifest: 'manage.py', isServer: true }
}
