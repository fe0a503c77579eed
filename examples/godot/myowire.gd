# A Godot 3 client of myowire's `websocket` output. Copy it into your project, and add it as an AutoLoad.
# Every control returns to 0 when myowire dies or falls silent. MYOWIRE_PORT names another port than 8765.
extends Node

signal control_changed(control, value)
signal event_received(message)  # a trigger, or a gesture's start or end

const RETRY_MS = 500

var _client = WebSocketClient.new()
var _controls = {}
var _expires_at_ms = 0
var _retry_at_ms = 0


func value(control):
	return _controls.get(control, 0.0)


func _ready():
	pause_mode = PAUSE_MODE_PROCESS
	_client.connect("data_received", self, "_receive")


func _process(_delta):
	var now_ms = OS.get_ticks_msec()
	if _client.get_connection_status() != WebSocketClient.CONNECTION_DISCONNECTED:
		_client.poll()
	else:
		_expires_at_ms = 0
		if now_ms >= _retry_at_ms:
			_retry_at_ms = now_ms + RETRY_MS
			var port = OS.get_environment("MYOWIRE_PORT")
			_client.connect_to_url("ws://127.0.0.1:%s" % (port if port else "8765"))
	if now_ms >= _expires_at_ms:
		for control in _controls:
			_hold(control, 0.0)


func _receive():
	var message = parse_json(_client.get_peer(1).get_packet().get_string_from_utf8())
	if message.event != "state":
		emit_signal("event_received", message)
		return
	_expires_at_ms = OS.get_ticks_msec() + 1000 * message.expiry_s
	for control in message.controls:
		_hold(control, message.controls[control])


func _hold(control, wanted):
	if wanted != value(control):
		_controls[control] = wanted
		emit_signal("control_changed", control, wanted)
