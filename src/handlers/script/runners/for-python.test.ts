import { expect, test } from 'vitest'
import { runModeOf } from './for-python.js'

const guarded = (call: string, top = 'app = Flask(__name__)') =>
  `${top}\nif __name__ == "__main__":\n    ${call}\n`

test.each([
  ['app = Flask(__name__)', 'main'],
  ['app: FastAPI = FastAPI()\nresult = agent.run(prompt)', 'main'],
  ['async def app(scope, receive, send): pass', 'main'],
  ['from shop.wsgi import application', 'main'],
  ['from shop import (\n  db,\n  app,\n)', 'main'],
  ['app = Flask(__name__)\ndef serve(path): pass', 'main'],
  ['app = Flask(__name__)\nevent.listen(User, "after_insert", note)', 'main'],
  [guarded('app.run()'), 'imported'],
  [guarded("app.run(host='0.0.0.0', port=5000, debug=True)"), 'imported'],
  [guarded('uvicorn.run("main:app", reload=True)', 'app = FastAPI()'), 'imported'],
  [guarded('app.run(port=int(os.environ["PORT"]))'), undefined],
  [guarded('app.run(port=settings.port)'), undefined],
  [guarded('app.run(host, port)'), undefined],
  [guarded('app.run()', 'server = Flask(__name__)\napp = Dash(server=server)'), undefined],
  [guarded('web.run_app(app)'), undefined],
  ['app = Flask(__name__)\napp.run()', undefined],
  ['app = make()\nThread(target=boot, args=sys.argv).start()', undefined],
  ['print(app == 1)', undefined],
])('%j is run as %s', (code, shape) => {
  expect(runModeOf(code)).toBe(shape)
})
