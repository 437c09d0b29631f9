-- SPDX-License-Identifier: GPL-3.0-or-later
-- A Wireshark dissector for the captures of `dpslavectl monitor --pcap`: FDL, DP-V0 and DP-V1.
-- Copy it to Wireshark's plugin folder, or give -X lua_script:dpslaved.lua.
-- A record (link type USER0) is one byte for the kind below, and then the telegram.

local profibus = Proto("profibus", "PROFIBUS DP")

local SD1, SD2, SD3, SD4, SC, ED = 0x10, 0x68, 0xA2, 0xDC, 0xE5, 0x16
local WITHHELD, DAMAGED = 2, 3
local kinds = { [0] = "received", "sent", "withheld", "damaged" }
local delimiters = { [SD1] = "SD1", [SD2] = "SD2", [SD3] = "SD3", [SD4] = "SD4", [SC] = "SC" }
local requests = {
    [0] = "Time_Event", [3] = "SDA low", [4] = "SDN low", [5] = "SDA high", [6] = "SDN high",
    [7] = "MSRD", [9] = "FDL_Status", [12] = "SRD low", [13] = "SRD high", [14] = "Ident",
    [15] = "LSAP_Status",
}
local replies = {
    [0] = "OK", "UE (user error)", "RR (no resource)", "RS (service not enabled)",
    [8] = "DL", [9] = "NR (no data)", [10] = "DH (new diagnosis)", [12] = "RDL", [13] = "RDH",
}
local channel_errors = {
    "short circuit", "undervoltage", "overvoltage", "overload", "overtemperature", "line break",
    "above upper limit", "below lower limit", "error",
}
local alarm_types = { "diagnostic", "process", "pull", "plug", "status", "update" }
local specifiers = { [0] = "none", "appears", "disappears", "disappears, slot still faulty" }
local module_classes = { [5] = "analog", [8] = "function", [15] = "digital" }
local alarm_modes = { [0] = "1 of each type", "2", "4", "8", "12", "16", "24", "32" }
local functions = {
    [0x48] = "Idle", [0x51] = "Data_Transport", [0x56] = "Resource manager", [0x57] = "Initiate",
    [0x58] = "Abort", [0x5C] = "Alarm_Ack", [0x5E] = "Read", [0x5F] = "Write",
}
local record_errors = {
    [0xA0] = "read error", [0xA1] = "write error", [0xA2] = "module failure",
    [0xA8] = "version conflict", [0xA9] = "not supported", [0xB0] = "invalid index",
    [0xB1] = "write length error", [0xB2] = "invalid slot", [0xB3] = "type conflict",
    [0xB4] = "invalid area", [0xB5] = "state conflict", [0xB6] = "access denied",
    [0xB7] = "invalid range", [0xB8] = "invalid parameter", [0xB9] = "invalid type",
    [0xC0] = "read constraint conflict", [0xC1] = "write constraint conflict",
    [0xC2] = "resource busy", [0xC3] = "resource unavailable",
}

local f = {}

local function field(type, name, ...)
    f[name] = ProtoField[type]("profibus." .. name, ...)
end

-- One flag for each name, from bit 0; false skips a bit.
local function flags(group, names)
    local list = {}
    for at, name in ipairs(names) do
        if name then
            local key, mask = group .. "." .. name:lower(), math.floor(2 ^ (at - 1))
            field("bool", key, name, 8, nil, mask)
            list[#list + 1] = { field = f[key], name = name, bit = at - 1 }
        end
    end
    return list
end

field("uint8", "kind", "Kind", base.DEC, kinds)
field("uint8", "sd", "Start delimiter", base.HEX, delimiters)
field("uint8", "da", "Destination", base.DEC, nil, 0x7F)
field("uint8", "sa", "Source", base.DEC, nil, 0x7F)
field("uint8", "request", "Request", base.DEC, requests, 0x0F)
field("uint8", "reply", "Reply", base.DEC, replies, 0x0F)
field("uint8", "dsap", "DSAP")
field("uint8", "ssap", "SSAP")
field("uint8", "fcs", "Frame check sequence", base.HEX)
field("string", "service", "Service")
field("bytes", "data", "Data")
field("uint16", "ident", "Ident number", base.HEX)
field("uint8", "groups", "Groups", base.HEX)
field("uint8", "new_address", "New address")
field("uint32", "prm.watchdog_ms", "Watchdog (ms)")
field("uint8", "prm.min_tsdr", "Min Tsdr")
field("bytes", "prm.user", "User parameters")
field("uint8", "diag.master", "Master_Add")
field("bytes", "diag.block", "Block")
field("uint8", "diag.identifier", "Identifier", base.DEC, nil, 0x3F)
field("uint8", "diag.channel", "Channel", base.DEC, nil, 0x3F)
field("uint8", "diag.error", "Channel error", base.DEC, channel_errors, 0x1F)
field("uint8", "prm.alarm_mode", "Open alarms", base.DEC, alarm_modes, 0x07)
field("uint8", "status.type", "Status type", base.DEC, { "message", "module status" }, 0x7F)
field("bytes", "status.data", "Status data")
field("uint8", "alarm.type", "Alarm type", base.DEC, alarm_types)
field("uint8", "alarm.slot", "Slot")
field("uint8", "alarm.sequence", "Sequence number", base.DEC, nil, 0xF8)
field("uint8", "alarm.specifier", "Specifier", base.DEC, specifiers, 0x03)
field("bytes", "alarm.data", "Alarm data")
field("uint8", "alarm.class", "Module class", base.HEX, module_classes, 0x0F)
field("uint8", "dpv1.function", "Function", base.HEX, functions, 0x7F)
field("uint8", "dpv1.slot", "Slot")
field("uint8", "dpv1.index", "Index")
field("uint8", "dpv1.length", "Length")
field("uint8", "dpv1.error", "Error", base.HEX, record_errors)

local count_flags = flags("fc", { false, false, false, false, "FCV", "FCB" })
local control_flags = flags("control", { false, "Clear", "Unfreeze", "Freeze", "Unsync", "Sync" })
local prm_flags = flags("prm", {
    false, false, false, "WD_On", "Freeze_Req", "Sync_Req", "Unlock_Req", "Lock_Req",
})
local enable_flags = flags("prm", {
    "Check_Cfg_Mode", false, "Update_Alarm", "Status_Alarm", "Vendor_Alarm", "Diagnostic_Alarm",
    "Process_Alarm", "Pull_Plug_Alarm",
})
local fault_flags = flags("alarm", {
    "Module_Faulty", "Internal", "External", "Channel_Fault", "No_Supply", false, "No_Parameters",
    "Wrong_Parameters",
})
local more_fault_flags = flags("alarm", { false, "Communication_Fault" })
local diag_flags = {
    flags("diag", {
        "Station_Non_Existent", "Station_Not_Ready", "Cfg_Fault", "Ext_Diag", "Not_Supported",
        "Invalid_Slave_Response", "Prm_Fault", "Master_Lock",
    }),
    flags("diag", { "Prm_Req", "Stat_Diag", false, "WD_On", "Freeze_Mode", "Sync_Mode" }),
    flags("diag", { false, false, false, false, false, false, false, "Ext_Diag_Overflow" }),
}
local damaged = ProtoExpert.new("profibus.damaged", "Damaged telegram",
    expert.group.MALFORMED, expert.severity.ERROR)
local withheld = ProtoExpert.new("profibus.withheld", "This reply was too late, and was not sent",
    expert.group.SEQUENCE, expert.severity.WARN)

profibus.fields = f
profibus.experts = { damaged, withheld }

-- Wireshark numbers bits from the top, and Lua 5.2 has no bit operators.
local function bits(byte, lowest, count)
    return byte:bitfield(8 - lowest - (count or 1), count or 1)
end

local function add_flags(tree, byte, list, words)
    for _, flag in ipairs(list) do
        tree:add(flag.field, byte)
        if words and bits(byte, flag.bit) == 1 then
            words[#words + 1] = flag.name
        end
    end
end

local function set_slave_add(data, tree)
    tree:add(f.new_address, data(0, 1))
    tree:add(f.ident, data(1, 2))
end

local function global_control(data, tree, words)
    add_flags(tree, data(0, 1), control_flags, words)
    tree:add(f.groups, data(1, 1))
end

local function set_prm(data, tree, words)
    local tick = data:len() > 7 and bits(data(7, 1), 2) == 1 and 1 or 10
    add_flags(tree, data(0, 1), prm_flags, words)
    tree:add(f["prm.watchdog_ms"], data(1, 2), data(1, 1):uint() * data(2, 1):uint() * tick)
    tree:add(f["prm.min_tsdr"], data(3, 1))
    tree:add(f.ident, data(4, 2))
    tree:add(f.groups, data(6, 1))
    if data:len() > 7 then
        tree:add(f["prm.user"], data(7))
    end
    if data:len() >= 10 and bits(data(7, 1), 7) == 1 then
        add_flags(tree, data(8, 1), enable_flags, words)
        tree:add(f["prm.alarm_mode"], data(9, 1))
    end
end

-- An alarm block and an Alarm_Ack have the same three bytes, in different orders.
local function add_alarm(tree, type, slot, specifier)
    tree:add(f["alarm.type"], type)
    tree:add(f["alarm.slot"], slot)
    tree:add(f["alarm.sequence"], specifier)
    tree:add(f["alarm.specifier"], specifier)
    return ("%s alarm, slot %d, sequence %d"):format(alarm_types[type:uint()] or "vendor's",
        slot:uint(), bits(specifier, 3, 5))
end

local function alarm_block(block, tree, words)
    local DIAGNOSTIC = 1
    words[#words + 1] = add_alarm(tree, block(1, 1), block(2, 1), block(3, 1))
    if block:len() > 4 then
        tree:add(f["alarm.data"], block(4))
    end
    if block(1, 1):uint() == DIAGNOSTIC then
        words[#words + 1] = specifiers[bits(block(3, 1), 0, 2)]
        if block:len() >= 8 then
            add_flags(tree, block(4, 1), fault_flags)
            tree:add(f["alarm.class"], block(5, 1))
            add_flags(tree, block(6, 1), more_fault_flags)
        end
    end
end

-- Only DP-V1 gives a device block a form, and a capture may lack the Set_Prm that enabled it. So a
-- block counts as a status by its first bytes, and as an alarm if it is the last and follows one.
local function is_status(block)
    local MESSAGE, MODULES = 0x8100, 0x8200
    return block:len() > 4 and (block(1, 2):uint() == MESSAGE or block(1, 2):uint() == MODULES)
end

local function diag_blocks(data, tree, words)
    local DEVICE, CHANNEL, REVISION = 0, 2, 3
    local at, has_status = 6, false
    while at < data:len() do
        local kind = bits(data(at, 1), 6, 2)
        local len = kind == CHANNEL and 3 or kind == REVISION and 1 or bits(data(at, 1), 0, 6)
        if len == 0 or at + len > data:len() then
            return tree:add_proto_expert_info(damaged, "Malformed diagnosis block")
        end
        local block = tree:add(f["diag.block"], data(at, len))
        if kind == CHANNEL then
            block:add(f["diag.identifier"], data(at, 1))
            block:add(f["diag.channel"], data(at + 1, 1))
            block:add(f["diag.error"], data(at + 2, 1))
        elseif kind == DEVICE and is_status(data(at, len)) then
            has_status = true
            block:add(f["status.type"], data(at + 1, 1))
            block:add(f["status.data"], data(at + 4, len - 4))
        elseif kind == DEVICE and has_status and len >= 4 and at + len == data:len()
            and bits(data(at + 1, 1), 7) == 0 then
            alarm_block(data(at, len), block, words)
        end
        at = at + len
    end
end

local function slave_diag(data, tree, words)
    for at, list in ipairs(diag_flags) do
        add_flags(tree, data(at - 1, 1), list, words)
    end
    tree:add(f["diag.master"], data(3, 1))
    tree:add(f.ident, data(4, 2))
    diag_blocks(data, tree, words)
end

local function dpv1(data, tree, words)
    local name = functions[bits(data(0, 1), 0, 7)] or "unknown function"
    tree:add(f["dpv1.function"], data(0, 1))
    words[#words + 1] = name
    if data:len() < 4 then
        return
    elseif bits(data(0, 1), 7) == 1 then
        tree:add(f["dpv1.error"], data(2, 1))
        words[#words + 1] = record_errors[data(2, 1):uint()] or "vendor's error"
    elseif name == "Alarm_Ack" then
        words[#words + 1] = add_alarm(tree, data(2, 1), data(1, 1), data(3, 1))
    elseif name == "Read" or name == "Write" or name == "Data_Transport" then
        tree:add(f["dpv1.slot"], data(1, 1))
        tree:add(f["dpv1.index"], data(2, 1))
        tree:add(f["dpv1.length"], data(3, 1))
        words[#words + 1] = ("slot %d, index %d"):format(data(1, 1):uint(), data(2, 1):uint())
    end
end

-- Each has its name, and may have a dissector with the least length that this needs.
local services = {
    [55] = { "Set_Slave_Add", set_slave_add, 4 },
    [56] = { "Rd_Inp" },
    [57] = { "Rd_Outp" },
    [58] = { "Global_Control", global_control, 2 },
    [59] = { "Get_Cfg" },
    [60] = { "Slave_Diag", slave_diag, 6 },
    [61] = { "Set_Prm", set_prm, 7 },
    [62] = { "Chk_Cfg" },
}

local function service_at(slave_sap, master_sap)
    if not slave_sap then
        return { "Data_Exchange" }
    elseif master_sap == 51 and (slave_sap == 51 or slave_sap == 50) then
        return { "DP-V1 class 1", dpv1, 1 }
    elseif master_sap == 50 and slave_sap <= 49 then
        return { "DP-V1 class 2", dpv1, 1 }
    end
    return services[slave_sap] or { "Other SAP" }
end

local function service_of(fc, saps, has_unit)
    local code = bits(fc, 0, 4)
    if bits(fc, 6) == 0 then
        return has_unit and service_at(saps.ssap, saps.dsap) or { "Reply" }
    elseif saps.dsap or code == 12 or code == 13 then
        return service_at(saps.dsap, saps.ssap)
    end
    return { requests[code] or "Reserved" }
end

-- DA to the end of the data, if the frame's length, check sum and end are right.
local function body_of(frame)
    local sd, start = frame(0, 1):uint(), 1
    local len = ({ [SD1] = 3, [SD3] = 11 })[sd]
    if sd == SD2 and frame:len() > 4 and frame(3, 1):uint() == SD2 then
        start, len = 4, frame(1, 1):uint() == frame(2, 1):uint() and frame(1, 1):uint()
    end
    if not len or len < 3 or frame:len() ~= start + len + 2 then
        return nil
    end
    local body, sum = frame(start, len), 0
    for at = 0, len - 1 do
        sum = sum + body(at, 1):uint()
    end
    local has_saps = 3 + bits(body(0, 1), 7) + bits(body(1, 1), 7) <= len
    return has_saps and frame(start + len, 2):uint() == sum % 256 * 256 + ED and body
end

local function add_stations(pair, pinfo, tree)
    tree:add(f.da, pair(0, 1))
    tree:add(f.sa, pair(1, 1))
    pinfo.cols.dst = tostring(bits(pair(0, 1), 0, 7))
    pinfo.cols.src = tostring(bits(pair(1, 1), 0, 7))
end

local function add_function(fc, tree, words)
    if bits(fc, 6) == 1 then
        add_flags(tree, fc, count_flags)
        tree:add(f.request, fc)
    else
        tree:add(f.reply, fc)
        words[1] = replies[bits(fc, 0, 4)] ~= "DL" and replies[bits(fc, 0, 4)] or nil
    end
end

local function dissect_body(body, pinfo, tree, words)
    local saps, at = {}, 3
    add_stations(body(0, 2), pinfo, tree)
    add_function(body(2, 1), tree, words)
    for address, name in ipairs({ "dsap", "ssap" }) do
        if bits(body(address - 1, 1), 7) == 1 then
            tree:add(f[name], body(at, 1))
            saps[name], at = body(at, 1):uint(), at + 1
        end
    end
    local service = service_of(body(2, 1), saps, body:len() > 3)
    if at < body:len() then
        local data = body(at)
        tree:add(f.data, data)
        if service[2] and data:len() >= service[3] then
            service[2](data, tree, words)
        end
    end
    return service[1]
end

-- Returns the service's name, or nil for a damaged frame.
local function dissect_frame(frame, pinfo, tree, words)
    local sd, body = frame(0, 1):uint(), body_of(frame)
    tree:add(f.sd, frame(0, 1))
    if sd == SC and frame:len() == 1 then
        return "Acknowledgement"
    elseif sd == SD4 and frame:len() == 3 then
        add_stations(frame(1, 2), pinfo, tree)
        return "Token"
    elseif body then
        local service = dissect_body(body, pinfo, tree, words)
        tree:add(f.fcs, frame(frame:len() - 2, 1))
        return service
    end
end

function profibus.dissector(record, pinfo, root)
    local tree, kind, words = root:add(profibus, record()), record(0, 1):uint(), {}
    tree:add(f.kind, record(0, 1))
    local service = kind ~= DAMAGED and record:len() > 1
        and dissect_frame(record(1), pinfo, tree, words)
    if not service then
        service = "Damaged"
        tree:add_proto_expert_info(damaged)
    elseif kind == WITHHELD then
        table.insert(words, 1, "WITHHELD")
        tree:add_proto_expert_info(withheld)
    end
    tree:add(f.service, service):set_generated()
    pinfo.cols.protocol = "PROFIBUS"
    pinfo.cols.info = service .. (#words > 0 and ": " .. table.concat(words, ", ") or "")
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, profibus)
