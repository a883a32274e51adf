-- Sends the requests in a file in turn, and counts replies that lack the expected text.
--   wrk -s load.lua URL -- FILE EXPECTED
local requests, turn, expected, threads = {}, 0, nil, {}
wrong = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for each in io.open(args[1], "rb"):read("*a"):gmatch("%Z+") do
    table.insert(requests, each)
  end
  expected = args[2]
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
  end
end

function done(summary)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format("result %f %d", summary.requests / summary.duration * 1e6, failed))
end
