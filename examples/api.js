#!/usr/bin/env node
// rouse: stripPrefix
// With that setting, a request for /api/planets arrives here as /planets.
import { serve } from '@hono/node-server'
import { Hono } from 'hono'

const planets = [
  { name: 'mercury', moons: 0 },
  { name: 'venus', moons: 0 },
  { name: 'earth', moons: 1 },
  { name: 'mars', moons: 2 },
]

const app = new Hono()

app.get('/planets', (c) => c.json(planets))

app.get('/planets/:name', (c) => {
  const planet = planets.find(({ name }) => name === c.req.param('name'))
  return planet ? c.json(planet) : c.json({ error: 'No such planet' }, 404)
})

serve({ fetch: app.fetch, hostname: process.env.HOST, port: Number(process.env.PORT) })
