/** An app that prints a line, and answers with its pid. It listens only once `waitFor`, if given, exists in its folder. */
export function app(folder: string, waitFor = '.') {
  return {
    [`${folder}/Procfile`]: 'web: exec node server.cjs\n',
    [`${folder}/server.cjs`]: `
      const fs = require('node:fs')
      console.log('warming <b>up</b>')
      const server = require('node:http').createServer((req, res) => {
        if (req.url !== '/favicon.ico') fs.appendFileSync('requests.log', req.method + ' ' + req.url + '\\n')
        res.setHeader('content-type', 'text/html').end('<h1>pid ' + process.pid + '</h1>')
      })
      const timer = setInterval(() => {
        if (fs.existsSync('fail')) throw new Error('no database')
        if (!fs.existsSync(${JSON.stringify(waitFor)})) return
        clearInterval(timer)
        server.listen(process.env.PORT, process.env.HOST)
      }, 10)`,
  }
}

export const PROJECTS = {
  ...app('shop'),
  'broken/Procfile': 'web: echo "Error: no database" >&2; exit 3\n',
  'blog/public/index.html': '<h1>Blog</h1>',
  '<i>old notes/index.html': 'notes',
  'photos/cat.txt': '',
}

/** The headers of a browser that loads a page whose address the user typed. */
export const VISIT = {
  accept: 'text/html',
  'user-agent': 'Mozilla/5.0',
  'upgrade-insecure-requests': '1',
  'sec-fetch-site': 'none',
  'sec-fetch-mode': 'navigate',
  'sec-fetch-dest': 'document',
}
