-- Sends the requests in a file in turn, and counts replies that lack the expected text.
--   wrk -s load.lua URL -- FILE EXPECTED [rotate]
-- With "rotate" none is sent twice: the refresh token in each reply makes a new one.
local requests, turn, threads = {}, 0, {}
local expected, rotate
wrong, heard_at = 0, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for each in io.open(args[1], "rb"):read("*a"):gmatch("%Z+") do
    table.insert(requests, each)
  end
  expected, rotate = args[2], args[3]
end

function request()
  turn = rotate and turn + 1 or turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  heard_at = os.time()
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
  elseif rotate then
    local token = '"refresh_token":"[^"]+"'
    table.insert(requests, (requests[1]:gsub(token, body:match(token))))
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  if os.time() - threads[1]:get("heard_at") > 1 then -- wrk does not count what is still unanswered.
    failed = failed + 1
  end
  local rate = summary.requests / summary.duration * 1e6
  print(string.format("result %f %d %f", rate, failed, latency:percentile(99) / 1e6))
end
