"""A pygame game: flexion and extension move the basket, and a fist widens it. With an armband: python catch.py myo"""

import random
import sys

import pygame

from myowire import Gestures

WIDTH, HEIGHT, BALLS = 640, 480, 8
DIRECTIONS = {"flexion": -1, "extension": 1}

pygame.init()
screen = pygame.display.set_mode((WIDTH, HEIGHT))
clock = pygame.time.Clock()
gestures = Gestures(sys.argv[1] if len(sys.argv) > 1 else "sim")
GESTURE_START, GESTURE_END = gestures.post_to_pygame()

held, made, caught, dropped = None, 0, 0, 0
basket_x, ball = WIDTH / 2, pygame.Vector2(WIDTH / 2, 0)
with gestures:
    while dropped < BALLS and not pygame.event.get(pygame.QUIT):
        for event in pygame.event.get(exclude=pygame.QUIT):
            if event.type == GESTURE_START:
                held, made = event.gesture, made + 1
            elif event.type == GESTURE_END:
                held = None

        seconds = clock.tick(60) / 1000
        basket_x = pygame.math.clamp(basket_x + 300 * DIRECTIONS.get(held, 0) * seconds, 0, WIDTH)
        reach = 100 if held == "fist" else 50
        ball.y += 300 * seconds
        if ball.y > HEIGHT:
            caught, dropped = caught + (abs(ball.x - basket_x) < reach), dropped + 1
            ball = pygame.Vector2(random.uniform(100, WIDTH - 100), 0)

        screen.fill("midnightblue")
        pygame.draw.circle(screen, "gold", ball, 12)
        pygame.draw.rect(screen, "white", (basket_x - reach, HEIGHT - 14, 2 * reach, 14), border_radius=7)
        pygame.display.set_caption(f"Caught {caught} of {dropped}")
        pygame.display.flip()

print(f"Caught {caught} of {dropped}, with {made} gestures.")
