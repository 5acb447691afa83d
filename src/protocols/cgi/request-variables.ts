/**
 * CGI variables that only some requests have. If one were inherited from the environment or from .env, it would seem to
 * be part of every request. With REDIRECT_URL, php-cgi would even run another file.
 */
export const OPTIONAL_REQUEST_VARIABLES: ReadonlySet<string> = new Set([
  'AUTH_TYPE',
  'CONTENT_LENGTH',
  'CONTENT_TYPE',
  'HTTPS',
  'PATH_INFO',
  'PATH_TRANSLATED',
  'REDIRECT_URL',
  'REMOTE_USER',
  'SSL_CIPHER',
  'SSL_CLIENT_S_DN',
  'SSL_CLIENT_VERIFY',
  'SSL_PROTOCOL',
])
