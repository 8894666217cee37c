// Streams analogue inputs A0, A1 and so on to emgctl. docs/firmware.md has the wiring and the frame format.
//
// SAFETY: while electrodes are on a person, nothing may connect this board to the mains.
// A laptop's charger, monitor, projector, dock or network cable does. Read the whole rule in docs/safety.md.

// ---- Settings ----

#ifndef EMG_CHANNELS
#define EMG_CHANNELS 2  // 1 to 6 sensors, on A0 upwards
#endif
#ifndef EMG_RATE_HZ
#define EMG_RATE_HZ 1000
#endif
#ifndef EMG_BAUD
#define EMG_BAUD 115200  // carries 3 channels at 1 kHz; 230400 carries 6
#endif
#ifndef EMG_PORT
#define EMG_PORT Serial  // or Serial1, for a Bluetooth module on a board that has it
#endif
#ifndef EMG_BITS
#if defined(ESP32)
#define EMG_BITS 12
#else
#define EMG_BITS 10
#endif
#endif
// #define EMG_PINS 34, 35  // on a board other than the ATmega328P, to use other pins than A0 upwards

// ---- Frames ----

const uint8_t SYNC = 0xE7;
const uint8_t ANNOUNCEMENT = 0x00;
const uint8_t LAYOUT = (EMG_CHANNELS - 1) << 4 | (EMG_BITS - 1);
const uint8_t FRAME_BYTES = 6 + (EMG_CHANNELS * EMG_BITS + 7) / 8;
const uint8_t ANNOUNCEMENT_BYTES = 7;
const uint16_t FRAMES_PER_ANNOUNCEMENT = (EMG_RATE_HZ + 9) / 10;
const uint32_t BYTES_PER_SECOND = (uint32_t)FRAME_BYTES * EMG_RATE_HZ + 10 * ANNOUNCEMENT_BYTES;

static_assert(EMG_CHANNELS >= 1 && EMG_CHANNELS <= 6, "EMG_CHANNELS must be 1 to 6");
static_assert(EMG_RATE_HZ >= 50 && EMG_RATE_HZ <= 10000, "EMG_RATE_HZ must be 50 to 10000");
static_assert(EMG_BITS >= 8 && EMG_BITS <= 16, "EMG_BITS must be 8 to 16");
// A byte takes 10 bits. The eleventh is room to catch up, and for a clock that cannot make the baud rate exactly.
static_assert(BYTES_PER_SECOND * 11 <= EMG_BAUD,
              "EMG_BAUD cannot carry this: raise it, or lower EMG_CHANNELS or EMG_RATE_HZ");
#if defined(__AVR__)
static_assert(EMG_BITS == 10, "EMG_BITS must be 10 on this board");
// A conversion takes up to 14 ticks of the converter's 125 kHz clock, and a little more to start the next.
static_assert(120UL * EMG_CHANNELS * EMG_RATE_HZ <= 1000000,
              "The converter is too slow for this: lower EMG_CHANNELS or EMG_RATE_HZ");
#endif

struct Sample {
  uint16_t number;  // counts ticks of the clock, so that a sample that is never sent leaves a gap
  uint16_t readings[EMG_CHANNELS];
};

// Fills in the last two bytes with the CRC-16/CCITT-FALSE of the others, and sends them all.
void sendWithCrc(uint8_t *frame, uint8_t size) {
  uint16_t crc = 0xFFFF;
  for (uint8_t n = 0; n < size - 2; n++) {
    uint8_t x = (crc >> 8) ^ frame[n];
    x ^= x >> 4;
    crc = (crc << 8) ^ ((uint16_t)x << 12) ^ ((uint16_t)x << 5) ^ x;
  }
  frame[size - 2] = crc >> 8;
  frame[size - 1] = crc;
  EMG_PORT.write(frame, size);
}

void announce() {
  uint8_t frame[ANNOUNCEMENT_BYTES] = {SYNC, ANNOUNCEMENT, LAYOUT, EMG_RATE_HZ >> 8, EMG_RATE_HZ & 0xFF};
  sendWithCrc(frame, sizeof frame);
}

void sendSample(const Sample &sample) {
  uint8_t frame[FRAME_BYTES] = {SYNC, LAYOUT, (uint8_t)(sample.number >> 8), (uint8_t)sample.number};
  uint8_t *next = frame + 4;
  uint32_t bits = 0;
  uint8_t held = 0;
  for (uint8_t channel = 0; channel < EMG_CHANNELS; channel++) {
    bits = bits << EMG_BITS | sample.readings[channel];
    for (held += EMG_BITS; held >= 8; held -= 8) *next++ = bits >> (held - 8);
  }
  if (held) *next = bits << (8 - held);
  sendWithCrc(frame, sizeof frame);
}

#if defined(__AVR_ATmega328P__) && !defined(EMG_PORTABLE)

// ---- ATmega328P: Timer1 starts each sample, and the converter's interrupt walks through the channels ----

#include <avr/sleep.h>

const uint8_t QUEUE_LENGTH = 16;
Sample queue[QUEUE_LENGTH];
volatile uint8_t filling = 0;  // The interrupts own this place in the queue, and `loop` those before it.
volatile uint8_t sending = 0;
uint8_t converting = 0;

void convert(uint8_t channel) {
  converting = channel;
  ADMUX = _BV(REFS0) | channel;
  ADCSRA |= _BV(ADSC);
}

ISR(TIMER1_COMPA_vect) {
  static uint16_t ticks = 0;
  queue[filling].number = ticks++;
  convert(0);
}

ISR(ADC_vect) {
  queue[filling].readings[converting] = ADC;
  if (converting + 1 < EMG_CHANNELS) {
    convert(converting + 1);
  } else if ((filling + 1) % QUEUE_LENGTH != sending) {
    filling = (filling + 1) % QUEUE_LENGTH;
  }
}

void startSampling() {
  DIDR0 = _BV(EMG_CHANNELS) - 1;  // A digital input at half the supply draws current and adds noise.
  ADMUX = _BV(REFS0);
  ADCSRA = _BV(ADEN) | _BV(ADIE) | (F_CPU > 8000000 ? 7 : 6);  // 125 kHz
  TIMSK0 = 0;  // The interrupt behind millis() would make the timer's late now and then.
  TCCR1B = 0;
  TCCR1A = 0;
  TCNT1 = 0;
  OCR1A = (F_CPU / 8 + EMG_RATE_HZ / 2) / EMG_RATE_HZ - 1;
  TIMSK1 = _BV(OCIE1A);
  TCCR1B = _BV(WGM12) | _BV(CS11);
  set_sleep_mode(SLEEP_MODE_IDLE);
  sleep_enable();
}

void awaitSample(Sample &sample) {
  cli();
  while (sending == filling) {
    sei();  // takes effect after the next instruction, so no interrupt slips in before the sleep
    sleep_cpu();
    cli();
  }
  sample = queue[sending];
  sending = (sending + 1) % QUEUE_LENGTH;
  sei();
}

#else

// ---- Any other board: analogRead, paced by micros() ----

#if defined(CONFIG_IDF_TARGET_ESP32) && !defined(A1)
// Most classic ESP32 boards have no A1 or A2. A name written as ::A1 comes from here only if the board lacks it.
namespace spare {
const uint8_t A1 = 34;
const uint8_t A2 = 35;
}
using namespace spare;
#define EMG_PIN(name) ::name
#else
#define EMG_PIN(name) name
#endif

const uint8_t PINS[] = {
#ifdef EMG_PINS
    EMG_PINS
#else  // Not every board has them all.
    A0,
#if EMG_CHANNELS > 1
    EMG_PIN(A1),
#endif
#if EMG_CHANNELS > 2
    EMG_PIN(A2),
#endif
#if EMG_CHANNELS > 3
    A3,
#endif
#if EMG_CHANNELS > 4
    A4,
#endif
#if EMG_CHANNELS > 5
    A5,
#endif
#endif
};
static_assert(sizeof PINS >= EMG_CHANNELS, "EMG_PINS must name a pin for each channel");
uint32_t dueMicros;

void startSampling() {
#if EMG_BITS != 10
  analogReadResolution(EMG_BITS);
#endif
  dueMicros = micros();
}

void awaitSample(Sample &sample) {
  static uint16_t ticks = 0;
  static uint16_t spare = 0;  // carries the part of a microsecond that a period leaves over
  while ((int32_t)(micros() - dueMicros) < 0) {
  }
  do {  // A tick that has been missed is skipped, not made up.
    sample.number = ticks++;
    spare += 1000000UL % EMG_RATE_HZ;
    dueMicros += 1000000UL / EMG_RATE_HZ + spare / EMG_RATE_HZ;
    spare %= EMG_RATE_HZ;
  } while ((int32_t)(micros() - dueMicros) >= 0);
  for (uint8_t channel = 0; channel < EMG_CHANNELS; channel++) sample.readings[channel] = analogRead(PINS[channel]);
}

#endif

void setup() {
  EMG_PORT.begin(EMG_BAUD);
  startSampling();
}

void loop() {
  static uint16_t sinceAnnouncement = 0;
  if (sinceAnnouncement == 0) announce();
  sinceAnnouncement = (sinceAnnouncement + 1) % FRAMES_PER_ANNOUNCEMENT;
  Sample sample;
  awaitSample(sample);
  sendSample(sample);
}
