"""A real ROS 2 and a real rosbridge server, from the environment that .ci/ros makes."""

import json
import os
import socket
import subprocess
import threading
from pathlib import Path

from support import require, wait_for
from support.network import isolated

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
HOME = Path(os.environ.get("MYOWIRE_ROS") or CACHE / "myowire" / "ros")

SUBSCRIBER = """
import json, time
import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.action import ActionServer, GoalResponse
from sensor_msgs.msg import JointState, Joy
from std_msgs.msg import Float64, Float64MultiArray, String
from test_msgs.action import Fibonacci

def tell(topic, value):
    print(json.dumps([topic, time.monotonic(), value]), flush=True)

def speeds(twist):
    return [twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z]

def parts(vector, names):
    return [getattr(vector, name) for name in names]

def report():
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.z = "base", 0.25
    pose.pose.orientation.x, pose.pose.orientation.w = 0.6, 0.8
    poses.publish(pose)
    states.publish(JointState(name=["elbow", "finger"], position=[1.0, 0.04], effort=[float("nan")] * 2))

def execute(goal):
    goal.succeed() if goal.request.order == 1 else goal.abort()
    return Fibonacci.Result()

rclpy.init()
node = rclpy.create_node("listener", start_parameter_services=False)
for kind, topic, read in [
    (Twist, "/cmd_vel", speeds),
    (TwistStamped, "/stamped", lambda m: [m.header.frame_id, m.header.stamp.sec, speeds(m.twist)]),
    (TwistStamped, "/arm/twist", lambda m: parts(m.twist.angular, "xyz")),
    (PoseStamped, "/arm/target", lambda m: [m.header.frame_id, m.header.stamp.sec, parts(m.pose.orientation, "wxyz")]),
    (Joy, "/joy", lambda m: [list(m.axes), list(m.buttons)]),
    (Float64, "/hand", lambda m: m.data),
    (String, "/gestures", lambda m: m.data),
    (Float64MultiArray, "/gripper_controller/commands", lambda m: list(m.data)),
]:
    node.create_subscription(kind, topic, lambda m, topic=topic, read=read: tell(topic, read(m)), 100)
poses = node.create_publisher(PoseStamped, "/arm/pose", 1)
states = node.create_publisher(JointState, "/joint_states", 1)
node.create_timer(0.05, report)
judge = lambda goal: GoalResponse.ACCEPT if goal.order > 0 else GoalResponse.REJECT
server = ActionServer(node, Fibonacci, "/count", execute, goal_callback=judge)
tell("ready", None)
rclpy.spin(node)
"""


def _start(command, folder, **options):
    require((HOME / "installed").exists(), "ROS 2 is not installed: run .ci/ros")
    require(isolated(), "ROS 2 finds its peers by multicast, so it needs a network namespace")
    ask = "import sysconfig; print(sysconfig.get_config_var('py_version_short'))"
    version = subprocess.check_output([HOME / "bin/python", "-c", ask], text=True).strip()
    environment = os.environ | {
        "ROS_DISTRO": "jazzy",
        "AMENT_PREFIX_PATH": str(HOME),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOG_DIR": str(folder),
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # a killed server would leave shared memory behind
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, [HOME / "lib", *HOME.glob("lib/python*/site-packages/*.libs")])),
        "LD_PRELOAD": f"libpython{version}.so.1.0",
    }
    return subprocess.Popen(command, env=environment, cwd=folder, **options)


class Rosbridge:
    def __init__(self, port, folder):
        program = next(HOME.glob("lib/python*/site-packages/rosbridge_server_rs/*_jazzy"), "missing")
        self._process = _start([program, "--no-rosapi", "--bind", f"127.0.0.1:{port}"], folder)
        self._port = port

    def __enter__(self):
        try:
            wait_for(self._listening, "rosbridge to listen")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _listening(self):
        assert self._process.poll() is None, "rosbridge has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0


class Subscriber:
    """An rclpy node."""

    def __init__(self, folder):
        self._process = _start([HOME / "bin/python", "-c", SUBSCRIBER], folder, stdout=subprocess.PIPE)
        self._lines = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        wait_for(lambda: self._lines or self._process.poll() is not None, "the ROS node to start", 90)
        assert self._lines, "the ROS node has ended"
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        self._reader.join()

    def heard(self, topic, since=0.0):
        return [value for name, at, value in self._lines if name == topic and at > since]

    def _read(self):
        with self._process.stdout as lines:
            for line in lines:
                self._lines.append(json.loads(line))
