-- Takes one off each counter in KEYS. count.lua describes the values.
for _, key in ipairs(KEYS) do
  local value = redis.call('GET', key)
  if value then
    local expires, n = struct.unpack('<dd', value)
    redis.call('SET', key, struct.pack('<dd', expires, math.max(n - 1, 0)), 'KEEPTTL')
  end
end
return ''
