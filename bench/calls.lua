-- For wrk: a tools/call with an id of its own each time, and a check of every reply.

local threads = {}
local id
wrong = 0

function setup(thread) table.insert(threads, thread) end

function init(args) id = tonumber(args[1]) end

function request()
  id = id + 1
  local body = '{"jsonrpc":"2.0","id":%d,"method":"tools/call","params":{"name":"tool_%d","arguments":{"query":"q%d","tags":["a","b"]}}}'
  return wrk.format("POST", nil, nil, body:format(id, id % 20, id))
end

function response(status, headers, body)
  local answered = body:match('"id":(%d+)')
  if status ~= 200 or not answered or not body:find('"text":"q' .. answered .. ':10"', 1, true) then wrong = wrong + 1 end
end

function done()
  for _, thread in ipairs(threads) do print("wrong replies: " .. thread:get("wrong")) end
end
