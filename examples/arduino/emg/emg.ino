// Prints one line a sample, with a number for each sensor. Read it with: myowire play --source serial
// List only the pins that have a sensor: an open pin gives noise.

const int PINS[] = {A0};  // or {A0, A1}
const unsigned long PERIOD_US = 5000;  // 200 samples a second

unsigned long last_us;

void setup() {
  Serial.begin(115200);
  last_us = micros();
}

void loop() {
  if (micros() - last_us < PERIOD_US) return;
  last_us += PERIOD_US;  // counted from the start, so that the rate does not drift
  for (unsigned int i = 0; i < sizeof PINS / sizeof PINS[0]; i++) {
    if (i > 0) Serial.print(',');
    Serial.print(analogRead(PINS[i]));
  }
  Serial.println();
}
