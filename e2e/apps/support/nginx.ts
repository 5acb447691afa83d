import fs from 'node:fs'
import { join } from 'node:path'
import getPort from 'get-port'
import { IS_ROOT, makeFolder, startDaemon } from './daemon.js'

interface NginxOptions {
  /** Directives for the `http` block, such as an `upstream`. */
  http?: string
  workers?: number
}

/** Starts nginx on a loopback port. `server` is the inside of its one server block, less `listen`. */
export async function startNginx(server: string, { http = '', workers = 1 }: NginxOptions = {}) {
  const folder = makeFolder('nginx')
  const host = '127.0.0.1'
  const port = await getPort({ host })
  const config = join(folder, 'nginx.conf')
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  )
  fs.writeFileSync(
    config,
    `${IS_ROOT ? 'user root;' : ''}
    daemon off;
    worker_processes ${workers};
    pid ${folder}/pid;
    events {}
    http {
      include /etc/nginx/mime.types;
      access_log off;
      client_max_body_size 1g;
      ${temporaryPaths.join('\n')}
      ${http}
      server {
        listen ${host}:${port};
        ${server}
      }
    }`,
  )
  const daemon = await startDaemon(['nginx', '-e', 'stderr', '-c', config], { host, port }, folder)
  return { ...daemon, port, url: `http://${host}:${port}` }
}

/** The usual server block for a PHP application with a front controller, on Debian's FastCGI parameters. */
export function phpServerBlock(root: string, fpmSocket: string) {
  return `server_name localhost;
    root ${root};
    index index.php index.html;
    location / {
      try_files $uri $uri/ /index.php$is_args$args;
    }
    location ~ \\.php(/|$) {
      fastcgi_split_path_info ^(.+?\\.php)(/.*)$;
      set $path_info $fastcgi_path_info;
      try_files $fastcgi_script_name =404;
      include /etc/nginx/fastcgi.conf;
      fastcgi_param PATH_INFO $path_info if_not_empty;
      fastcgi_pass unix:${fpmSocket};
    }`
}
