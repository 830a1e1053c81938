-- SPDX-License-Identifier: GPL-2.0-or-later
--
-- Wireshark's dissector for dmimo's captures of the air. The manual has the formats.
-- usage: wireshark -X lua_script:dmimo.lua FILE

local dmimo = Proto("dmimo", "dmimo distributed MIMO")
local ethernet = Dissector.get("eth_withoutfcs")
local malformed = ProtoExpert.new("dmimo.malformed", "Malformed frame", expert.group.MALFORMED,
                                  expert.severity.ERROR)
dmimo.experts = {malformed}

local FRAME, CONTROL, BLOCK, FEEDBACK, BURST = 0, 1, 2, 3, 4
local RECORD_BYTES = 20
local LOCAL_ETHER_TYPE = 0x88b5

-- Fields ------------------------------------------------------------------------------------------

local fields = {}

local function define(kind, name, title, ...)
    fields[name] = ProtoField[kind]("dmimo." .. name, title, ...)
end

local function define_flag(name, title, mask)
    define("bool", name, title, 8, nil, mask)
end

for name, title in pairs({
    band = "Band", node = "Node", diversity_channel = "Diversity channel", branches = "Branches",
    attempt = "Attempt", hop = "Hop", hop_limit = "Hop limit", cluster = "Cluster",
    sequence = "Sequence number", reply_bytes = "Size of the reserved reply",
    corridor = "Corridor", packet = "Packet", slot_bytes = "Slot size", slots_left = "Slots left",
    distance = "Distance in hops", link = "Link", cycle = "Cycle",
    ack_sequence = "Acknowledged number", verdict = "Steering code", step = "Step", index = "Index",
    pieces = "Pieces", piece_bytes = "Length of a piece", scheme = "Scheme", blocks = "Blocks",
    oldest = "Oldest block", frame = "Frame", segment = "Segment", segments = "Segments",
    length = "Length", next_map_us = "Time to the next map (us)", number = "User's number",
    stream = "Stream", start_us = "Start (us)", rate_code = "Rate code", repeats = "Repeated blocks",
    queued_bytes = "Queued bytes",
}) do
    define("uint32", name, title)
end
for name, title in pairs({origin = "Origin", ack_origin = "Acknowledged origin",
                          to = "To be acknowledged by", user = "User"}) do
    define("ether", name, title)
end
for name, title in pairs({sinr = "SINR (dB)", sync_sinr = "SINR of the sync symbols (dB)",
                          data_sinr = "SINR of the data (dB)", pilot_snr = "SNR of the pilots (dB)",
                          map_snr = "SNR of the map (dB)", carrier = "Carrier (Hz)"}) do
    define("double", name, title)
end
define("string", "mac", "MAC")
define("bytes", "piece", "Piece of an Ethernet frame")
define("bytes", "report", "Arrived blocks, and pilots")
define("bytes", "message", "Part of a message")
define("bytes", "steering", "Steering feedback")
define("uint32", "arrived", "Arrived packets", base.HEX)
define("uint8", "type", "Type", base.DEC, {[0] = "broadcast", "acknowledgement", "unicast"})
define("uint8", "kind", "Kind", base.DEC, {[0] = "feedback", "up", "down"}, 3)
define("uint8", "message_type", "Message", base.DEC, {[0] = "plan", "soft bits", "feedback"})
define("uint8", "message_kind", "Message", base.DEC, {[0] = "plan", "weights", "report"})
define_flag("received", "Received", 1)
define_flag("is_ack", "Acknowledgement", 1)
define_flag("wants_ack", "Wants an acknowledgement", 2)
define_flag("is_reply", "Reply", 4)
define_flag("has_more", "Has more", 8)
define_flag("searching", "Searching", 32)
define_flag("more", "Has more to share", 32)
define_flag("continues", "The first piece continues", 1)
define_flag("unfinished", "The last piece is unfinished", 2)

local all = {}
for _, field in pairs(fields) do
    all[#all + 1] = field
end
dmimo.fields = all

local function has(flags, mask)
    return math.floor(flags / mask) % 2 == 1
end

-- A reader walks through a frame and adds what it reads to the tree --------------------------------

local Reader = {}
Reader.__index = Reader

local function refuse(reason)
    error({reason = reason})
end

local function make_reader(tvb, pinfo, root)
    return setmetatable({tvb = tvb, pinfo = pinfo, root = root, at = 0,
                         tree = root:add(dmimo, tvb())}, Reader)
end

function Reader:left()
    return self.tvb:len() - self.at
end

-- Returns the next bytes, and shows them as the named fields.
function Reader:take(bytes, ...)
    if bytes < 1 or bytes > self:left() then
        refuse("Its length does not fit its fields")
    end
    local range = self.tvb(self.at, bytes)
    self.at = self.at + bytes
    for _, name in ipairs({...}) do
        self.tree:add(fields[name], range)
    end
    return range
end

function Reader:number(bytes, ...)
    return self:take(bytes, ...):uint()
end

function Reader:describe(mac, text, ...)
    self.tree:add(fields.mac, mac):set_generated()
    self.pinfo.cols.protocol = "DMIMO"
    self.pinfo.cols.info:append(mac .. " " .. string.format(text, ...) .. " ")
    self.pinfo.cols.info:fence()
end

function Reader:ethernet(tvb)
    if tvb:len() < 14 then
        refuse("It is too short for an Ethernet frame")
    end
    ethernet:call(tvb, self.pinfo, self.root)
end

-- Chunks: Ethernet frames, of which the first and the last may be cut ------------------------------

local begun = {} -- by sender and sequence number: the pieces so far of its unfinished frame
local completed = {} -- by record: the frame that its first piece completes

function dmimo.init()
    begun, completed = {}, {}
end

local function join(earlier)
    local pieces = {}
    while earlier do
        table.insert(pieces, 1, earlier.bytes)
        earlier = earlier.before
    end
    return table.concat(pieces)
end

function Reader:chunk(sender, sequence)
    local ends = self:number(1, "continues", "unfinished")
    local lengths = {}
    for i = 1, self:number(1, "pieces") do
        lengths[i] = self:number(2, "piece_bytes")
    end
    local key = self.radio .. sender .. "/"
    local unfinished
    for i, length in ipairs(lengths) do
        local continues, goes_on = i == 1 and has(ends, 1), i == #lengths and has(ends, 2)
        if not continues and not goes_on then
            self:ethernet(self:take(length):tvb())
        else
            local before = continues and begun[key .. (sequence - 1) % 65536] or nil
            local piece = {bytes = self:take(length, "piece"):raw(), before = before}
            if goes_on then
                unfinished = (before or not continues) and piece or nil
            elseif before and not self.pinfo.visited then
                completed[self.pinfo.number] = join(piece)
            end
            if continues and completed[self.pinfo.number] then
                self:ethernet(ByteArray.new(completed[self.pinfo.number], true):tvb("Reassembled"))
            end
        end
    end
    if not self.pinfo.visited then
        begun[key .. sequence] = unfinished
    end
end

-- The MACs ----------------------------------------------------------------------------------------

local function read_cascade(r)
    local is_ack = has(r:number(1, "is_ack", "wants_ack", "is_reply", "has_more"), 1)
    r:take(1, "attempt")
    local hop = r:number(2, "hop")
    r:take(2, "hop_limit")
    r:take(2, "cluster")
    r:take(6, "origin")
    r:describe("cascade", "%s %d, hop %d", is_ack and "ack" or "data", r:number(2, "sequence"), hop)
    if is_ack then
        r:take(2, "reply_bytes")
    else
        r:ethernet(r:take(r:left()):tvb())
    end
end

local function read_corridor(r)
    r:take(1)
    local is_ack = r:number(1, "type") == 1
    local values = {}
    for _, name in ipairs({"hop", "hop_limit", "corridor", "sequence", "packet", "slot_bytes",
                           "slots_left"}) do
        values[name] = r:number(2, name)
    end
    r:describe("corridor", "%s %d, hop %d", is_ack and "ack" or "data", values.packet, values.hop)
    if is_ack then
        r:take(6, "ack_origin")
        r:take(6, "origin")
        r:take(2)
        r:take(4, "arrived")
        r:take(2, "distance")
    else
        r:ethernet(r:take(r:left()):tvb())
    end
end

local function read_steered(r)
    local version = r:take(1):uint() % 16
    local range = r:take(1, "kind")
    local flags = range:uint()
    local kind = ({[0] = "feedback", "up", "down"})[flags % 4] or refuse("Its kind is unknown")
    r.tree:add(fields[kind == "feedback" and "searching" or "more"], range)
    local link = r:number(2, "link")
    r:describe(has(flags, 4) and "relay" or "beamform", "%s, cycle %.0f", kind, r:number(4, "cycle"))
    if has(flags, 8) then
        r:take(6, "ack_origin")
        r:take(2, "ack_sequence")
    end
    if kind == "feedback" then
        if has(flags, 16) and version == 2 then
            r:take(r:number(1, "length"), "steering")
        elseif has(flags, 16) then
            r:take(2, "verdict")
            r:take(2, "step")
        end
        return
    end
    local origin = r:take(6, "origin"):raw()
    if has(flags, 16) then
        r:take(6, "to")
        r:chunk(link .. "/" .. origin, r:number(2, "sequence"))
    end
end

local function read_zero_feedback(r)
    r:take(1)
    local link, index, sequence = r:number(2, "link"), r:number(2, "index"), r:number(2, "sequence")
    r:describe("zero-feedback", "frame %d of member %d", sequence, index)
    r:chunk(link .. "/" .. index, sequence)
end

local function read_control(r)
    local scheme = r:number(1, "scheme")
    r:describe("dbs", "control, %d blocks in scheme %d", r:number(2, "blocks"), scheme)
    if math.floor(r.tvb(r.at, math.min(r:left(), 1)):uint() / 16) == 2 then
        r.tree:add(fields.repeats, r:number(3) % 4096)
        return
    end
    local acknowledges = has(r:number(1, "is_ack"), 1)
    r:take(2, acknowledges and "ack_sequence" or nil)
end

local function read_block(r)
    local sequence = r:number(2, "sequence")
    r:take(2, "oldest")
    r:describe("dbs", "block %d", sequence)
    r:chunk("", sequence)
end

local function read_feedback(r, block_bytes)
    r:take(1)
    local has_block = r:number(1) == 1
    r:take(6, "user")
    for _, name in ipairs({"sync_sinr", "data_sinr"}) do
        local range = r:take(1)
        r.tree:add(fields[name], range, range:uint() / 4 - 20)
    end
    r:take(r:left() - block_bytes, "report")
    if has_block then
        read_block(r)
    else
        r:describe("dbs", "feedback")
    end
end

local function read_map(r)
    local frame = r:number(2, "frame")
    r:take(3, "next_map_us")
    r:take(16)
    local listeners, grants, welcomes = r:number(1), r:number(1), r:number(1)
    r:describe("dbs", "map %d, %d listeners and %d grants", frame, listeners, grants)
    for _ = 1, listeners do
        r:take(1, "number")
        r:take(1, "stream")
    end
    for _ = 1, grants do
        r:take(1, "number")
        r:take(3, "start_us")
        r:take(1, "rate_code")
        r:take(5)
    end
    for _ = 1, welcomes do
        r:take(1, "number")
        r:take(6, "user")
    end
end

local function read_uplink(r, block_bytes)
    r:take(6, "user")
    r:take(2, "index")
    r:take(1)
    for _, name in ipairs({"sync_sinr", "data_sinr", "pilot_snr", "map_snr"}) do
        local range = r:take(1)
        r.tree:add(fields[name], range, range:uint() / 3 - 30)
    end
    r:take(3, "queued_bytes")
    local report_bytes, blocks = r:number(2) + r:number(3), r:number(1, "blocks")
    r:describe("dbs", "uplink")
    if report_bytes > 0 then
        r:take(report_bytes, "report")
    end
    for _ = 1, blocks do
        local block_end = r.at + block_bytes
        read_block(r)
        r.at = math.min(block_end, r.tvb:len())
    end
end

-- Only a record on the uplink's band gives the size of blocks.
local function read_burst(r, block_bytes)
    local first = r:number(1)
    if first == 0x92 then
        (block_bytes > 0 and read_uplink or read_map)(r, block_bytes)
    elseif first ~= 0x9a then
        refuse("It is of no known MAC or version")
    elseif block_bytes > 0 then
        r:describe("dbs", r:left() > 0 and "reference" or "ranging")
    else
        r:describe("dbs", "beacon")
        r:take(3, "next_map_us")
    end
end

local function read_local_segment(r)
    local version = r:number(1) % 16
    r:take(1, version == 1 and "message_type" or "message_kind")
    r:take(2, "link")
    local frame, index = r:number(4, "frame"), r:number(2, "segment")
    r:describe("dbs", "local link, frame %.0f, segment %d of %d", frame, index + 1,
               r:number(2, "segments"))
    local length = r:number(2, "length")
    if length > 0 then
        r:take(length, "message")
    end
end

-- A frame's first byte names its MAC and the version of its format.
local function find_reader(first)
    return math.floor(first / 16) == 1 and read_cascade or
               ({[0x81] = read_steered, [0x82] = read_steered, [0xa1] = read_zero_feedback,
                 [0xc1] = read_corridor})[first]
end

local function read_record(r)
    if r:left() <= RECORD_BYTES or r:number(1) ~= 1 then
        refuse("It is no record of version 1")
    end
    local received, content = has(r:number(1, "received"), 1), r:number(1)
    local band, node = r:number(1, "band"), r:number(4, "node")
    local carrier = r:take(6)
    r.tree:add(fields.carrier, carrier, carrier:uint64():tonumber())
    r:take(2, received and "branches" or "diversity_channel")
    local block_bytes, sinr = r:number(2), r:take(2)
    if received then
        r.tree:add(fields.sinr, sinr, sinr:int() / 100)
    end
    r.radio = string.format("Node %.0f %s band %d:", node, received and "got on" or "sent on", band)
    r.pinfo.cols.info = r.radio .. " "
    local read = ({[FRAME] = find_reader(r.tvb(r.at, 1):uint()), [CONTROL] = read_control,
                   [BLOCK] = read_block, [FEEDBACK] = read_feedback, [BURST] = read_burst})[content]
    if not read then
        refuse("It is of no known MAC or version")
    end
    read(r, block_bytes)
end

local function guard(read, r)
    local ok, problem = pcall(read, r)
    if not ok and type(problem) ~= "table" then
        error(problem, 0)
    elseif not ok then
        r.tree:add_proto_expert_info(malformed, problem.reason)
    end
    return r.tvb:len()
end

function dmimo.dissector(tvb, pinfo, root)
    return guard(read_record, make_reader(tvb, pinfo, root))
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, dmimo)

-- What a cluster's members tell each other over an Ethernet, or in an Ethernet capture.
local on_ethernet = Proto("dmimo_local", "dmimo on a local link")

function on_ethernet.dissector(tvb, pinfo, root)
    local read = tvb:len() > 0 and
                     ({[0x81] = read_steered, [0x91] = read_local_segment,
                       [0x92] = read_local_segment})[tvb(0, 1):uint()]
    if not read then
        return 0
    end
    local r = make_reader(tvb, pinfo, root)
    r.radio = "local"
    return guard(read, r)
end

DissectorTable.get("ethertype"):add(LOCAL_ETHER_TYPE, on_ethernet)
