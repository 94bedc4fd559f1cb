"""Result files: written whole or not at all, with the settings that produced them."""
