const flask = (answer = '"Hello"') => `import sys
from flask import Flask

app = Flask(__name__)

@app.route("/")
def hello():
    return ${answer}
`

const FACTORY = `from flask import Flask

def create_app(test_config=None):
    app = Flask(__name__, instance_relative_config=True)

    @app.route("/")
    def hello():
        return "Hello"

    return app
`

const fastapi = (first: string) => `from fastapi import FastAPI
${first}

app = FastAPI()

@app.get("/")
async def root():
    return {"message": GREETING}
`

const BOTTLE = `from bottle import route, run

@route("/")
def hello():
    return "Hello"

run(host="localhost", port=8080, debug=True)
`

// It chooses its own port, as most Go programs do.
const GO = `package main

import (
	_ "embed"
	"fmt"
	"net"
	"net/http"
)

//go:embed motto.txt
var motto string

func main() {
	http.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, "Hello") })
	http.HandleFunc("/motto", func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, motto) })
	server := &http.Server{}
	listener, _ := net.Listen("tcp", "127.0.0.1:0")
	fmt.Println("Listening on http://" + listener.Addr().String())
	server.Serve(listener)
}
`

const RUST = `use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

fn main() {
    let address = format!("127.0.0.1:{}", std::env::var("PORT").unwrap());
    for mut stream in TcpListener::bind(address).unwrap().incoming().flatten() {
        BufReader::new(&stream).lines().flatten().find(|line| line.is_empty());
        let _ = write!(stream, "HTTP/1.1 200 OK\\r\\nConnection: close\\r\\n\\r\\n{}", "Hello");
    }
}
`

/** Small projects, laid out as each tool's tutorial lays them out. */
export const TUTORIALS = {
  'flask/app.py': flask(),
  'flaskr/pyproject.toml': '[project]\nname = "flaskr"\ndependencies = ["flask"]\n',
  'flaskr/flaskr/__init__.py': FACTORY,
  'wsgi/wsgi.py': 'from shop import create_app\n\napp = create_app()\n',
  'wsgi/shop/__init__.py': FACTORY,
  'fastapi/main.py': fastapi('GREETING = "Hello"'),
  'bigger/app/__init__.py': '',
  'bigger/app/main.py': fastapi('from .greeting import GREETING'),
  'bigger/app/greeting.py': 'GREETING = "Hello"\n',
  'src-layout/pyproject.toml': '[project]\nname = "shop"\n',
  'src-layout/src/shop/__init__.py': '',
  'src-layout/src/shop/main.py': fastapi('from shop.greeting import GREETING'),
  'src-layout/src/shop/greeting.py': 'GREETING = "Hello"\n',
  'bottle/hello.py': BOTTLE,
  'poetry/app.py': flask('"Hello from " + sys.prefix'),
  'pipenv/app.py': flask('"Hello from " + sys.prefix'),
  'pipenv/Pipfile': '[packages]\nflask = "*"\n',
  'foreman/Procfile.dev': 'web: python3 -m flask run --port $PORT\n',
  'foreman/app.py': flask(),
  'sinatra/myapp.rb': "require 'sinatra'\n\nget '/' do\n  'Hello'\nend\n",
  'go/main.go': GO,
  'go/motto.txt': 'one',
  'rust/src/main.rs': RUST,
}
