"""A virtual Bluetooth radio: emulated Myos as bumble's GATT servers, and bleak back ends that reach them."""

import asyncio
import threading
from functools import partial

import bleak
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.uuids import normalize_uuid_str
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from support import myo

SERVICES = {
    "0001": {"0201": myo.FIRMWARE, "0401": myo.COMMAND},
    "0002": {"0402": myo.IMU},
    "0004": {"0104": myo.RECTIFIED},
    "0005": dict(zip(("0105", "0205", "0305", "0405"), myo.EMG, strict=True)),
    "180F": {"2A19": myo.BATTERY},
}


def _uuid(short):
    return short if short in ("180F", "2A19") else f"d506{short}-a904-deb9-4748-2c7f4a124842"


class Radio:
    """bumble runs on a thread of its own, as an operating system's stack runs outside the program."""

    def __init__(self, monkeypatch, *bands):
        self.bands, self.settings = bands, {"link": "bluetooth"}
        self._loop, self._stopping = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._signals = {band.address: band.signal_dbm for band in bands}
        monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (partial(Scanner, self), "bumble"))
        monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (partial(Client, self), "bumble"))

    def __enter__(self):
        self._thread.start()
        self.submit(self._start()).result(30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stopping.set)
        self._thread.join(10)

    def submit(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    async def do(self, coroutine):
        return await asyncio.wrap_future(self.submit(coroutine))

    def _run(self):
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._stopping.wait())

    async def _start(self):
        self._air = LocalLink()
        self.computer = self._device("F0:F1:F2:F3:F4:F5")
        await self.computer.power_on()
        self._tasks = [asyncio.create_task(self._serve(band)) for band in self.bands]

    def _device(self, address):
        controller = Controller(address, link=self._air)
        return Device(address=Address(address), host=Host(controller, AsyncPipeSink(controller)))

    async def _serve(self, band):
        device, characteristics = self._device(band.address), {}
        for service, members in SERVICES.items():
            characteristics |= {handle: _characteristic(band, short, handle) for short, handle in members.items()}
            device.add_service(Service(_uuid(service), [characteristics[handle] for handle in members.values()]))

        def connected(connection):
            def send(handle, value):
                self.submit(device.notify_subscriber(connection, characteristics[handle], value))

            def hang_up():
                band.disconnected()
                self.submit(connection.disconnect())

            connection.on("disconnection", lambda _: band.disconnected())
            band.connected(send, hang_up)

        device.on("connection", connected)
        await device.power_on()
        name = band.name.encode()  # bumble's controller sends no scan response, so the name is in the advert
        data = band.advert + bytes([len(name) + 1, 9]) + name
        while not self._stopping.is_set():  # on Python 3.11, a cancellation can get lost inside bumble
            if band.in_range and not device.connections and not device.is_advertising:
                await device.start_advertising(
                    advertising_data=data, advertising_interval_min=30, advertising_interval_max=30
                )
            await asyncio.sleep(0.02)


def _characteristic(band, short, handle):
    kinds = Characteristic.Properties
    kind = {myo.COMMAND: kinds.WRITE, myo.FIRMWARE: kinds.READ, myo.BATTERY: kinds.READ | kinds.NOTIFY}
    value = CharacteristicValue(read=lambda _: band.values[handle], write=lambda _, data: band.command(data))
    allowed = Characteristic.READABLE | Characteristic.WRITEABLE
    characteristic = Characteristic(_uuid(short), kind.get(handle, kinds.NOTIFY), allowed, value)
    characteristic.on("subscription", lambda _, notify, __: notify and band.subscribed.add(handle))
    return characteristic


def _text(uuid):
    return normalize_uuid_str(UUID.to_hex_str(uuid, "-"))


class Scanner(BaseBleakScanner):
    def __init__(self, radio, callback, service_uuids, _mode, **_):
        super().__init__(callback, service_uuids)
        self._radio = radio

    async def start(self):
        self._listener = partial(asyncio.get_running_loop().call_soon_threadsafe, self._heard)
        self._radio.computer.on("advertisement", self._listener)
        await self._radio.do(self._radio.computer.start_scanning(active=False))

    async def stop(self):
        self._radio.computer.remove_listener("advertisement", self._listener)
        await self._radio.do(self._radio.computer.stop_scanning())

    def _heard(self, advert):
        address, name = advert.address.to_string(False), advert.data.get(AdvertisingData.COMPLETE_LOCAL_NAME)
        services = [_text(uuid) for uuid in advert.data.get(AdvertisingData.Type(6)) or ()]
        if self.is_allowed_uuid(services):
            data = AdvertisementData(name, {}, {}, services, None, self._radio._signals[address], ())
            self.call_detection_callbacks(self.create_or_update_device(address, address, name, None, data), data)


class Client(BaseBleakClient):
    mtu_size, is_connected = 23, False
    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    def __init__(self, radio, device, **options):
        super().__init__(device, **options)
        self._radio = radio

    async def connect(self, pair, **_):
        self._call_back = asyncio.get_running_loop().call_soon_threadsafe
        await self._radio.do(self._connect())

    async def _connect(self):
        self._connection = await self._radio.computer.connect(Address(self.address))
        self._connection.on("disconnection", self._lost)
        self.is_connected, self.services = True, BleakGATTServiceCollection()
        for found in await Peer(self._connection).discover_services():
            self.services.add_service(service := BleakGATTService(found, found.handle, _text(found.uuid)))
            for each in await found.discover_characteristics():
                characteristic = BleakGATTCharacteristic(each, each.handle, _text(each.uuid), [], lambda: 20, service)
                self.services.add_characteristic(characteristic)

    def _lost(self, _):
        self.is_connected = False
        self._call_back(self._disconnected_callback)

    async def disconnect(self):
        if self.is_connected:
            await self._radio.do(self._connection.disconnect())

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(await self._radio.do(characteristic.obj.read_value()))

    async def write_gatt_char(self, characteristic, data, response):
        await self._radio.do(characteristic.obj.write_value(bytes(data), response))

    async def start_notify(self, characteristic, callback, **_):
        await self._radio.do(characteristic.obj.subscribe(lambda value: self._call_back(callback, bytearray(value))))
