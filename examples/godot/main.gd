# A ship that flexion and extension steer, and whose beam a fist fires. In this folder:
#
#     myowire run --source myo --profile ../browser/game.toml
#     godot3 --path .
extends Node2D


func _ready():
	Myowire.connect("control_changed", self, "_on_control_changed")


func _process(delta):
	position.x = clamp(position.x + 200 * Myowire.value("steer") * delta, 0, 1024)


func _draw():
	draw_circle(Vector2.ZERO, 20, Color.turquoise)
	if Myowire.value("fire"):
		draw_line(Vector2.ZERO, Vector2(0, -500), Color.orange, 4)


func _on_control_changed(control, value):
	printerr("%s = %s at x = %d" % [control, value, position.x])
	update()
