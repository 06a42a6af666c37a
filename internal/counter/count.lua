-- Applies a batch of sieve.Usage values in order, all as one atomic step. It
-- mirrors Count in sieve/memory.go.
--
-- KEYS: for each usage its counters, then the key of its Once if it has one.
-- ARGV: one for each usage, packed little-endian: the time in ms, the number of
-- counters and whether there is a Once; for each counter its max, window in ms,
-- step, repeats flag, member and fades flag; for Once its window, step, extend
-- flag and id.
-- The reply has one packed string for each usage: whether it is a repeat and
-- the first post's id; for each counter its count, the ms left, and whether it
-- is over and has stepped.
--
-- Each value holds its own expiry by the nodes' clock, which saves asking
-- Redis for the time left. Redis's expiry only clears up.
local ALWAYS, IF_WITHIN = 0, 1
-- A counter that ends this many ms too late was set by a clock that was ahead.
local CLOCK_TOLERANCE = 60000
local NO_ID = string.rep('\0', 16)
local pack, unpackFrom, KEYS = struct.pack, struct.unpack, KEYS

local values = {}
for i, value in ipairs(redis.call('MGET', unpack(KEYS))) do
  values[KEYS[i]] = value
end

-- Writes wait for the end, so that a key that many posts share is set once.
local changed, lifeOf = {}, {}
local function set(key, value, life)
  if not lifeOf[key] then
    changed[#changed + 1] = key
  end
  values[key], lifeOf[key] = value, life
end

local function ones(bits)
  local n = 0
  while bits > 0 do
    n, bits = n + 1, bit.band(bits, bits - 1)
  end
  return n
end

-- states and expiries are what each counter becomes if it steps.
-- parts has each counter's four numbers of the reply, which is packed at once,
-- since every string that Lua makes costs as much as a counter does.
local overs, steps, states, expiries, parts, formats = {}, {}, {}, {}, {}, {}

-- count returns the reply for the usage whose keys follow KEYS[base], and how
-- many keys it has.
local function count(args, base)
  local now, total, hasOnce, at = unpackFrom('<dBB', args)
  local onceKey = hasOnce == 1 and KEYS[base + total + 1]

  local repeated, firstOver, firstID, firstExpires = false, 0, NO_ID, 0
  if onceKey and values[onceKey] then
    local expires, over, id = unpackFrom('<dHc16', values[onceKey])
    if expires > now then
      repeated, firstOver, firstID, firstExpires = true, over, id, expires
    end
  end

  local over, flag = 0, 1
  for i = 1, total do
    local max, window, step, repeats, member, fades
    max, window, step, repeats, member, fades, at = unpackFrom('<ddBBBB', args, at)
    local value, expires, n = values[KEYS[base + i]], 0, 0
    if value then
      expires, n = unpackFrom('<dd', value)
    end
    local longest = fades == 1 and max * window or window
    if expires <= now or expires > now + longest + CLOCK_TOLERANCE then
      expires, n = now + window, 0
    end
    local new = (repeated and repeats == 0) and 0 or 1
    local counted, left = 0, expires - now
    overs[i], steps[i] = false, step
    if member > 0 then
      n = bit.bor(n, bit.lshift(new, member - 1))
      counted = ones(n)
    elseif fades == 1 then
      local owed = n > 0 and left or 0
      counted, n, expires = math.ceil(owed / window) + new, 1, now + math.min(owed + window, max * window)
    else
      n = n + new
      counted, overs[i] = n, n > max
    end
    if new == 0 then
      overs[i], steps[i] = bit.band(firstOver, flag) ~= 0, false
    end
    states[i], expiries[i], parts[4 * i - 3], parts[4 * i - 2] = n, expires, counted, left
    over, flag = over + (overs[i] and flag or 0), flag * 2
  end

  for i = 1, total do
    local stepped = steps[i] == ALWAYS or (steps[i] == IF_WITHIN and over == 0)
    if stepped then
      set(KEYS[base + i], pack('<dd', expiries[i], states[i]), expiries[i] - now)
    end
    parts[4 * i - 1], parts[4 * i] = overs[i] and 1 or 0, stepped and 1 or 0
  end

  if onceKey then
    local window, step, extend, id = unpackFrom('<dBBc16', args, at)
    if repeated then
      if extend == 1 or now + window < firstExpires then
        set(onceKey, pack('<dHc16', now + window, firstOver, firstID), window)
      end
    elseif step == ALWAYS or (step == IF_WITHIN and over == 0) then
      set(onceKey, pack('<dHc16', now + window, over, id), window)
    end
  end
  formats[total] = formats[total] or '<Bc16' .. string.rep('ddBB', total)
  return pack(formats[total], repeated and 1 or 0, firstID, unpack(parts, 1, 4 * total)), total + hasOnce
end

local replies, base = {}, 0
for i, args in ipairs(ARGV) do
  local reply, used = count(args, base)
  replies[i], base = reply, base + used
end

-- Turning a number into text is slow, and most keys share a few lives.
local texts = {}
for _, key in ipairs(changed) do
  local life = lifeOf[key]
  texts[life] = texts[life] or string.format('%d', life)
  redis.call('SET', key, values[key], 'PX', texts[life])
end
return replies
