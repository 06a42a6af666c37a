-- One sieve.Usage as one atomic step. It mirrors Count in sieve/memory.go.
--
-- KEYS: the counters, then the key of Once if there is one.
-- ARGV[1], packed little-endian: the time in ms and the number of counters;
-- for each counter its max, window in ms, step and repeats flag; for Once its
-- window, step and id.
-- The reply, packed: whether this is a repeat and the first post's id; for each
-- counter its count, ms left, and whether it is over and has stepped.
--
-- Each value holds its own expiry by the nodes' clock, which saves asking
-- Redis for the time left. Redis's expiry only clears up.
local ALWAYS, IF_WITHIN = 0, 1

local args = ARGV[1]
local now, total, at = struct.unpack('<dB', args)
local values = redis.call('MGET', unpack(KEYS))

local repeated, firstOver, firstID = false, 0, string.rep('\0', 16)
if values[total + 1] then
  local expires, over, id = struct.unpack('<dHc16', values[total + 1])
  if expires > now then
    repeated, firstOver, firstID = true, over, id
  end
end

local counters, over = {}, 0
for i = 1, total do
  local max, window, step, repeats
  max, window, step, repeats, at = struct.unpack('<ddBB', args, at)
  local expires, n = 0, 0
  if values[i] then
    expires, n = struct.unpack('<dd', values[i])
  end
  if expires <= now then
    expires, n = now + window, 0
  end
  local flag, counts = 2 ^ (i - 1), not repeated or repeats == 1
  local isOver = bit.band(firstOver, flag) ~= 0
  if counts then
    n = n + 1
    isOver = n > max
  end
  if isOver then
    over = over + flag
  end
  counters[i] = { expires, n, isOver, counts and step }
end

local function due(step)
  return step == ALWAYS or (step == IF_WITHIN and over == 0)
end

local reply = { struct.pack('<Bc16', repeated and 1 or 0, firstID) }
for i = 1, total do
  local expires, n, isOver, step = unpack(counters[i])
  local stepped = due(step)
  if stepped then
    redis.call('SET', KEYS[i], struct.pack('<dd', expires, n), 'PX', expires - now)
  end
  reply[i + 1] = struct.pack('<ddBB', n, expires - now, isOver and 1 or 0, stepped and 1 or 0)
end

if #KEYS > total and not repeated then
  local window, step, id = struct.unpack('<dBc16', args, at)
  if due(step) then
    redis.call('SET', KEYS[total + 1], struct.pack('<dHc16', now + window, over, id), 'PX', window)
  end
end
return table.concat(reply)
