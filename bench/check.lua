-- For wrk: checks every response. The arguments are a text that the body must end with, its least
-- length, and optionally how many numbered files to ask for in turn.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  ending, least, wrong = args[1], tonumber(args[2]), 0
  if not args[3] then return end
  local requests, turn = {}, 0
  for i = 1, tonumber(args[3]) do requests[i] = wrk.format(nil, "/" .. i .. ".txt") end
  request = function()
    turn = turn % #requests + 1
    return requests[turn]
  end
end

function response(status, _, body)
  if status ~= 200 or #body < least or body:sub(-#ending) ~= ending then wrong = wrong + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.write + errors.timeout
  for _, thread in ipairs(threads) do failed = failed + thread:get("wrong") end
  io.write(string.format('{"requests":%d,"microseconds":%d,"p99":%d,"failed":%d,"closed":%d}\n',
    summary.requests, summary.duration, latency:percentile(99), failed, errors.read))
end
